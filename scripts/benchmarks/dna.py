"""Frameshifts and DNA targets: long reads beside DIAMOND, genomes beside tblastn, false hits, and a chromosome."""

import json
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import options, print_table, read_data, spread
from timing import Usage, measure
from tools import HYBLAST, Bench, database_name
from translated import GENOMES, gene

from hyblast import Record

SECTIONS = ["long_reads", "false_hits", "tblastn", "chromosome"]
SHIFTS = ([], ["--frameshifts"])


def rows_of(path: Path) -> list[list[str]]:
    return [line.split("\t") for line in path.read_text().splitlines()]


class Dna:
    """Each public method prints one table."""

    def __init__(self, bench: Bench, data: Path, flags: list[str]) -> None:
        self.bench, self.data, self.flags, self.out = bench, data, flags, bench.work / "dna.tsv"
        self.genomes = [read_data(data, f"genomes/{name}.fna")[0] for name in GENOMES]
        self.ecoli = read_data(data, "ecoli.fa")

    def long_reads(self) -> None:
        def benchmark(*words: object) -> str:
            command = [sys.executable, self.data.resolve() / "frameshift_bench.py", *map(str, words)]
            return subprocess.run(command, cwd=self.bench.work, capture_output=True, text=True, check=True).stdout

        def rows() -> Iterator[list[object]]:
            reads, proteins = self.bench.work / "reads.fa", self.bench.work / "own.faa"
            annotated = read_data(self.data, "genomes/mycoplasma_mycoides.faa")
            intact = {f"g{number}" for number, protein in enumerate(annotated) if not gene(protein).is_joined}
            for rate in (0.05, 0):
                benchmark("make", self.data.resolve(), rate)
                for flags in ([], ["--sensitive"]) if rate else ():
                    self.bench.format("diamond", proteins)
                    command = ["diamond", "blastx", "-q", reads, "-d", database_name("diamond", proteins), "-F", 15]
                    command += [*flags, "--range-culling", "--top", 10, "--query-gencode", 4, "-p", 1, "-o", self.out]
                    yield [rate, " ".join(["diamond", *flags]), f"{measure(command).cpu:.1f}", score(), ""]
                for mode in ("fast", "default"):
                    flags = ["--translate", "--frameshifts", "--range-culling", "--top", 10, "--mode", mode]
                    usage = self._search(reads, self._made(proteins), *flags, "-f", "6 std frameshifts")
                    genes = json.loads((self.bench.work / "truth.json").read_text())
                    own = [row for row in rows_of(self.out) if f"{row[0]} {row[1]}" in genes and row[1] in intact]
                    shifted = [int(row[12]) > 0 for row in own]
                    yield [rate, f"hyblast {mode}", f"{usage.cpu:.1f}", score(), f"{sum(shifted)} of {len(shifted)}"]

        def score() -> str:
            return benchmark("score", self.out.name).partition(": ")[2].strip()

        print_table("Long reads", ["indels", "tool", "CPU s", "genes", "intact genes' alignments with a shift"], rows())

    def false_hits(self) -> None:
        """Each genome is cut into contigs of 10,000 bases, which are the queries in one direction."""
        rng, proteins = random.Random(1), spread(self.ecoli, 100)
        proteins += [each for name in GENOMES for each in spread(read_data(self.data, f"genomes/{name}.faa"), 100)]
        fasta = self.bench.fasta("some-proteins", proteins)
        orders = {
            "reversed": lambda bases: bases[::-1],
            "shuffled": lambda bases: "".join(rng.sample(bases, len(bases))),
        }

        def rows() -> Iterator[list[object]]:
            for name, order in orders.items():
                pieces = [g.sequence[k : k + 10_000] for g in self.genomes for k in range(0, len(g.sequence), 10_000)]
                contigs = [Record(f"c{k}", order(piece)) for k, piece in enumerate(pieces)]
                whole, some = self.bench.fasta("contigs", contigs), self.bench.fasta("some-contigs", contigs[::2])
                for shifts in SHIFTS:
                    for flag, queries, targets, count in (
                        ("--translate", some, fasta, len(contigs[::2])),
                        ("--translate-targets", fasta, whole, len(proteins)),
                    ):
                        self._search(queries, targets, flag, *shifts, "-e", 1)
                        evalues = np.array([float(row[10]) for row in rows_of(self.out)])
                        ratios = (f"{(evalues <= limit).sum() / count / limit:.2f}" for limit in (0.1, 1))
                        yield [name, " ".join([flag, *shifts]), *ratios, (evalues <= 1e-6).sum()]

        print_table("False HSPs", ["genomes", "flags", "per query / E at 0.1", "at 1", "at 1e-6"], rows())

    def tblastn(self) -> None:
        genomes = self.bench.fasta("genomes", self.genomes)
        theirs, ours = database_name("blastp", genomes), self._made(genomes, "--dna")
        measure(["makeblastdb", "-dbtype", "nucl", "-in", genomes, "-out", theirs])

        def rows() -> Iterator[list[object]]:
            for name, proteins in (("BATCH", self.ecoli[6::44]), ("PROTEOME", self.ecoli)):
                queries = self.bench.fasta("proteins", proteins)
                command = ["tblastn", "-query", queries, "-db", theirs, "-db_gencode", 4, "-evalue", 1e-3, "-outfmt", 6]
                peer, wanted = measure(command, stdout=self.out), rows_of(self.out)
                usage, found = self._search(queries, ours, "--translate-targets"), defaultdict(list)
                for row in rows_of(self.out):
                    found[row[0], row[1]].append((int(row[8]), int(row[9])))
                strong = [row for row in wanted if float(row[10]) <= 1e-10]
                missed = [row for row in strong if not any(overlaps(row, *span) for span in found[row[0], row[1]])]
                print(*("missed: " + " ".join(row) for row in missed), sep="\n", file=sys.stderr)
                yield [name, f"{peer.cpu:.1f}", f"{usage.cpu:.1f}", len(wanted), sum(map(len, found.values())),
                       f"{len(strong) - len(missed)} of {len(strong)}"]  # fmt: skip

        header = ["queries", "tblastn CPU s", "hyblast", "tblastn HSPs", "hyblast", "tblastn's at 1e-10 found"]
        print_table("Proteins against the genomes", header, rows())

    def chromosome(self, megabases: int = 250) -> None:
        rng, fasta = np.random.default_rng(1), self.bench.work / "chromosome.fa"
        with fasta.open("wb") as out:
            out.write(b">chromosome\n")
            for _ in range(megabases - 1):
                out.write(np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, 10**6, np.uint8)].tobytes() + b"\n")
            out.write(self.genomes[1].sequence.encode() + b"\n")
        queries = self.bench.fasta("proteins", self.ecoli[6::44])
        usage = self._search(queries, self._made(fasta, "--dna"), "--translate-targets")
        row = [megabases, f"{usage.cpu:.0f}", f"{usage.memory:.0f}", len(rows_of(self.out))]
        print_table("BATCH against random DNA and a genome", ["megabases", "CPU s", "memory MB", "HSPs"], [row])

    def _made(self, fasta: Path, *flags: str) -> Path:
        measure([*HYBLAST, "makedb", fasta, "-o", database_name("hyblast", fasta), *flags])
        return database_name("hyblast", fasta)

    def _search(self, queries: Path, targets: Path, *flags: object) -> Usage:
        usual = ["--genetic-code", 4, "-e", 1e-3, "-k", 0, "-t", 1, "-o", self.out]
        return measure([*HYBLAST, "search", queries, targets, *usual, *flags, *self.flags])


def overlaps(row: list[str], start: int, end: int) -> bool:
    """On the same strand, by half of the row's stretch of DNA."""
    (low, high), (first, last) = sorted(map(int, row[8:10])), sorted((start, end))
    return (int(row[8]) < int(row[9])) == (start < end) and 2 * (min(high, last) - max(low, first)) >= high - low


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    args = parser.parse_args()
    study = Dna(Bench(args.work, args.flags), args.data, args.flags)
    for section in args.sections:
        getattr(study, section)()


if __name__ == "__main__":
    main()
