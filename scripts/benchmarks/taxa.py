"""Taxon filters beside blastp's, and lowest common ancestors beside DIAMOND's and a plain reference."""

import argparse
import gzip
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from common import print_table, read_data, spread
from timing import measure
from tools import HYBLAST, Bench

from hyblast.formats.record import Record


class Study:
    """Every fifth protein of proteomes.fa, under an id that all three programs read alike."""

    def __init__(self, work: Path, data: Path) -> None:
        self.bench, self.dump = Bench(work / "taxa", []), data / "taxdump"
        with gzip.open(self.dump / "proteomes.taxid_map.gz", "rt") as lines:
            known = dict(map(str.split, lines))
        self.proteins = read_data(data, "proteomes.fa")
        named = {f"XP_{100000 + k}.1": record for k, record in enumerate(self.proteins[::5])}
        self.taxids = {name: known[record.id] for name, record in named.items() if record.id in known}
        self.fasta = self.bench.fasta("targets", (Record(name, record.sequence) for name, record in named.items()))
        self.map = "".join(f"{name}\t{taxid}\n" for name, taxid in self.taxids.items())

    def filters(self, count: int) -> None:
        database, map_file = self.bench.work / "blast", self.bench.work / "blast.map"
        map_file.write_text(self.map)
        make = ["makeblastdb", "-dbtype", "prot", "-parse_seqids"]
        measure([*make, "-in", self.fasta, "-taxid_map", map_file, "-out", database])
        line = ["blastp", "-query", self._queries(count), "-db", database, "-outfmt", "6", "-max_target_seqs", 100000]

        def pairs(*flags: object) -> list[set[tuple[str, ...]]]:
            return [{tuple(row[:2]) for row in self._rows([*how, *line, *flags])} for how in ((), HYBLAST)]

        def rows() -> Iterator[list[object]]:
            # A filter changes E-values, so only pairs far from the cutoff can show what it picks.
            shared = set.intersection(*pairs("-evalue", 1e-10))
            leaves = sorted(set(self.taxids.values()), key=int)
            for flag in ("-taxids", "-negative_taxids"):
                for chosen in (leaves[:1], leaves[1::2]):
                    theirs, ours = pairs("-evalue", 1e-3, flag, ",".join(chosen))
                    wrong = sum((self.taxids.get(target) in chosen) != (flag == "-taxids") for _, target in ours)
                    counts = [len(shared), len(theirs & shared), len(ours & shared), len(theirs & ours & shared)]
                    yield [flag, len(chosen), *counts, wrong]

        header = ["flag", "taxids", "pairs unfiltered", "kept by blastp", "by hyblast", "by both", "of wrong taxa"]
        print_table(f"Taxon filters, {count} queries", header, rows())

    def ancestors(self, count: int) -> None:
        database, map_file = self.bench.work / "diamond.dmnd", self.bench.work / "diamond.map"
        map_file.write_text("accession.version\ttaxid\n" + self.map)
        taxonomy = ["--taxonmap", map_file, "--taxonnodes", self.dump / "nodes.dmp"]
        measure(["diamond", "makedb", "--in", self.fasta, "-d", database, "-p", 1, *taxonomy])
        line = ["diamond", "blastp", "-q", self._queries(count), "-d", database, "--sensitive", "-p", 1]
        hits, taxa = [], []
        for how in ((), HYBLAST):
            hits.append(defaultdict[str, set[str]](set))
            for row in self._rows([*how, *line, "--top", 10]):
                hits[-1][row[0]].add(row[1])
            taxa.append({row[0]: row[1] for row in self._rows([*how, *line, "-f", 102])})

        cells = (line.split("\t|\t") for line in (self.dump / "nodes.dmp").read_text().splitlines())
        parents = {taxid: parent for taxid, parent, *_ in cells}

        def lineage(taxid: str) -> list[str]:
            return [taxid, *(lineage(parents[taxid]) if taxid != "1" else [])]

        def plainly(targets: set[str]) -> str:
            lines = [lineage(self.taxids[each]) for each in targets if each in self.taxids]
            return next(taxid for taxid in lines[0] if all(taxid in line for line in lines)) if lines else "0"

        same = [query for query in taxa[1] if hits[0][query] == hits[1][query]]
        row = [
            len(taxa[1]), sum(taxid == plainly(hits[1][query]) for query, taxid in taxa[1].items()),
            len(same), sum(taxa[0][query] == taxa[1][query] for query in same),
            sum(taxa[0][query] == taxid for query, taxid in taxa[1].items()), len(set(taxa[1].values())),
        ]  # fmt: skip
        header = [
            "queries",
            "as the reference",
            "with DIAMOND's hits",
            "of those, its taxon",
            "its taxon",
            "taxa given",
        ]
        print_table("Lowest common ancestors", header, [row])

    def _queries(self, count: int) -> Path:
        """None is a target."""
        chosen = spread([record for record in self.proteins[2::5] if len(record.sequence) < 600], count)
        return self.bench.fasta("queries", (Record(f"q{k}", record.sequence) for k, record in enumerate(chosen)))

    def _rows(self, command: list[object]) -> list[list[str]]:
        measure(command, out := self.bench.work / "out.tsv")
        return [line.split("\t") for line in out.read_text().splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    args = parser.parse_args()
    study = Study(args.work, args.data)
    study.filters(40)
    study.ancestors(1000)


if __name__ == "__main__":
    main()
