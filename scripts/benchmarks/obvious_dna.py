"""Hits in DNA that no search may lose or spoil, beside blastx, tblastn and DIAMOND. Losses are listed on stderr."""

import random
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from Bio.Seq import reverse_complement
from common import back_translated, options, print_table, read_data, spread
from timing import measure
from tools import HYBLAST, TOOLS, Bench, database_name
from translated import GENOMES, gene

from hyblast import Record

SECTIONS = ["reads", "stops", "long_reads", "exons", "either_side"]
READ_BASES, FEWEST_READ_CODONS, FEWEST_GENE_CODONS = 150, 20, 40
DIAMONDS = ["diamond", "diamond-very-sensitive"]

Found = dict[tuple[str, str], list[list[str]]]  # the rows of each DNA's and protein's ids


class ObviousDna:
    """Each public method prints one table."""

    def __init__(self, bench: Bench, data: Path, modes: list[str], flags: list[str], count: int, seed: int) -> None:
        self.bench, self.data, self.modes, self.flags, self.count = bench, data, modes, flags, count
        self.rng, self.ecoli, self.seconds = random.Random(seed), read_data(data, "ecoli.fa"), 0.0
        self.has_peers = True

    def reads(self) -> None:
        """Reads are drawn anywhere in a genome, and searched against its proteins among E. coli's."""

        def rows() -> Iterator[list[object]]:
            for name, code in GENOMES.items():
                genome, proteins = (
                    read_data(self.data, f"genomes/{name}.fna")[0],
                    read_data(self.data, f"genomes/{name}.faa"),
                )
                genes = [each for each in map(gene, proteins) if not each.is_joined]
                reads, wanted = [], set()
                for number in range(2 * self.count):
                    start = self.rng.randrange(len(genome.sequence) - READ_BASES)
                    reads.append(self._either_way(f"r{number}", genome.sequence[start : start + READ_BASES]))
                    for each in genes:
                        low, high = sorted((each.start, each.end))
                        inside = range(low - 1 + 3 * (each.start < each.end), high - 3 * (each.start > each.end), 3)
                        if low <= start + READ_BASES and high > start:  # the first codon may not read as M
                            codons = sum(start <= base <= start + READ_BASES - 3 for base in inside)
                            wanted |= {(f"r{number}", each.protein)} if codons >= FEWEST_READ_CODONS else set()
                dna = self.bench.fasta("reads", reads)
                database = self.bench.fasta("own", [*{each.id: each for each in proteins}.values(), *self.ecoli])
                exact: set[tuple[str, str]] = set()
                for tool in self._tools("blastx", *DIAMONDS):
                    found = self._search(tool, dna, database, code)
                    if tool == "blastx":
                        exact = {
                            pair for pair, own in found.items() if own[0][2] == "100.000" and float(own[0][10]) <= 1e-5
                        }
                    yield [name, tool, f"{self.seconds:.1f}", _share(tool, wanted, found), _share(tool, exact, found)]

        header = [
            "genome",
            "tool",
            "CPU s",
            f"pieces of {FEWEST_READ_CODONS} codons or more",
            "blastx's exact hits at 1e-5",
        ]
        print_table(f"Reads of {READ_BASES} bases", header, rows())

    def stops(self) -> None:
        reads, wanted = [], set()
        for number, (protein, piece) in enumerate(self._pieces(READ_BASES // 3, READ_BASES // 3)):
            codons = [back_translated(acid, self.rng) for acid in piece]
            for place in self.rng.sample(range(len(codons)), 2):
                codons[place] = "TAA"
            reads.append(self._either_way(f"r{number}", "".join(codons)))
            wanted.add((f"r{number}", protein.id))
        dna, database = self.bench.fasta("reads", reads), self.bench.fasta("ecoli", self.ecoli)
        rows = (
            [tool, _share(tool, wanted, self._search(tool, dna, database))] for tool in self._tools("blastx", *DIAMONDS)
        )
        print_table("Reads with two stops", ["tool", "found"], rows)

    def long_reads(self) -> None:
        genes = [each for each in self.rng.sample(self.ecoli, self.count) if len(each.sequence) >= FEWEST_GENE_CODONS]
        reads = [self._planted(f"r{number}", each.sequence, 1000) for number, each in enumerate(genes)]
        wanted = {(read.id, protein.id) for read, protein in zip(reads, genes, strict=True)}
        dna, database = self.bench.fasta("reads", reads), self.bench.fasta("ecoli", self.ecoli)

        def rows() -> Iterator[list[object]]:
            for tool in self._tools(*DIAMONDS):
                found = self._search(tool, dna, database, shifts=True)
                yield [tool, f"{self.seconds:.1f}", _share(tool, wanted, found)]

        print_table("Exact genes in long reads, with frameshifts allowed", ["tool", "CPU s", "found"], rows())

    def exons(self) -> None:
        """An exact piece of 25 to 80 residues lies in random DNA."""
        pieces = list(self._pieces(25, 80))
        exons = [self._planted(f"e{number}", piece, 300) for number, (_, piece) in enumerate(pieces)]
        wanted = {(exon.id, protein.id) for exon, (protein, _) in zip(exons, pieces, strict=True)}
        dna = self.bench.fasta("exons", exons)
        proteins = self.bench.fasta("some", {protein.id: protein for protein, _ in pieces}.values())

        def rows() -> Iterator[list[object]]:
            for peer, as_target in ("blastx", False), ("tblastn", True):
                for tool in self._tools(peer):
                    found = self._search(tool, dna, proteins, as_target=as_target)
                    low = sum(float(found[pair][0][2]) < 90 for pair in wanted & found.keys())
                    yield ["target" if as_target else "query", tool, _share(tool, wanted, found), low]

        print_table("Exact exons", ["DNA", "tool", "found", "under 90% identity"], rows())

    def either_side(self) -> None:
        """E. coli's proteins and contigs of 10,000 bases of a genome, each as the query in turn."""
        genome = read_data(self.data, "genomes/mycoplasma_mycoides.fna")[0].sequence
        contigs = [Record(f"c{k}", genome[k : k + 10_000]) for k in range(0, len(genome), 10_000)]
        dna, proteins = (
            self.bench.fasta("contigs", contigs),
            self.bench.fasta("some", spread(self.ecoli, 2 * self.count)),
        )

        def strong(own: list[list[str]]) -> list[list[str]]:
            """The bit scores are the same both ways, while the E-values count different searches."""
            return sorted([*row[2:10], row[11]] for row in own if float(row[11]) >= 50)

        def rows() -> Iterator[list[object]]:
            for tool in self.modes:
                for shifts in False, True:
                    one, other = (
                        self._search(tool, dna, proteins, 4, shifts, side, "PFASUM43") for side in (False, True)
                    )
                    pairs = [pair for pair in one.keys() & other.keys() if float(one[pair][0][10]) <= 1e-10]
                    unlike = [pair for pair in pairs if strong(one[pair]) != strong(other[pair])]
                    for pair in unlike[:5]:
                        print("unlike:", *pair, strong(one[pair]), strong(other[pair]), file=sys.stderr)
                    alone = sum(float((one | other)[pair][0][10]) <= 1e-10 for pair in one.keys() ^ other.keys())
                    yield [tool, shifts, len(pairs), len(pairs) - len(unlike), alone]

        header = ["tool", "frameshifts", "pairs at 1e-10", "with the same HSPs", "found one way only"]
        print_table("DNA as the query and as the target", header, rows())

    def _tools(self, *peers: str) -> list[str]:
        return [*(peers if self.has_peers else ()), *self.modes]

    def _pieces(self, fewest: int, most: int) -> Iterator[tuple[Record, str]]:
        for protein in self.rng.sample([each for each in self.ecoli if len(each.sequence) >= most], self.count):
            length = self.rng.randint(fewest, most)
            start = self.rng.randint(0, len(protein.sequence) - length)
            yield protein, protein.sequence[start : start + length]

    def _planted(self, name: str, protein: str, flank: int) -> Record:
        before, after = ("".join(self.rng.choices("ACGT", k=self.rng.randint(flank // 2, flank))) for _ in range(2))
        return self._either_way(name, before + back_translated(protein, self.rng) + after)

    def _either_way(self, name: str, bases: str) -> Record:
        return Record(name, reverse_complement(bases) if self.rng.random() < 0.5 else bases)

    def _search(
        self, tool: str, dna: Path, proteins: Path, code: int = 11, shifts: bool = False, as_target: bool = False,
        matrix: str | None = None,
    ) -> Found:  # fmt: skip
        """Return the rows at E <= 0.001, as if the DNA had been the query."""
        out, command = self.bench.work / "obvious-dna.tsv", list[object]()
        if tool == "tblastn":
            measure(["makeblastdb", "-dbtype", "nucl", "-in", dna, "-out", database_name("blastp", dna)])
            command = [tool, "-query", proteins, "-db", database_name("blastp", dna), "-evalue", 1e-3, "-outfmt", 6]
        elif tool == "blastx":
            self.bench.format("blastp", proteins)
            command = [tool, "-query", dna, "-db", database_name("blastp", proteins), "-evalue", 1e-3, "-outfmt", 6]
            command += ["-query_gencode", code]
        elif tool in DIAMONDS:
            self.bench.format("diamond", proteins)
            command = ["diamond", "blastx", "-q", dna, "-d", database_name("diamond", proteins), "-k", 0, "-p", 1]
            command += ["--query-gencode", code, *TOOLS[tool].flags.split(), *(["-F", 15] if shifts else [])]
        else:
            command = [
                *HYBLAST,
                "search",
                *([proteins, dna, "--translate-targets"] if as_target else [dna, proteins, "--translate"]),
            ]
            command += ["--genetic-code", code, "-e", 1e-3, "-k", 0, "-t", 1, *TOOLS[tool].flags.split(), *self.flags]
            command += [*(["--frameshifts"] if shifts else []), *(["--matrix", matrix] if matrix else [])]
        self.seconds, found = measure(command, stdout=out).cpu, defaultdict(list)
        for row in map(str.split, out.read_text().splitlines()):
            row = [row[1], row[0], *row[2:6], *row[8:10], *row[6:8], *row[10:]] if as_target else row
            found[row[0], row[1]].append(row)
        return dict(found)


def _share(tool: str, wanted: Iterable[tuple[str, str]], found: Found) -> str:
    wanted = list(wanted)
    lost = sorted(pair for pair in wanted if pair not in found)
    if lost and tool.startswith("hyblast"):
        print(f"{tool} lost:", *(":".join(pair) for pair in lost[:8]), file=sys.stderr)
    return f"{len(wanted) - len(lost)} of {len(wanted)} ({1 - len(lost) / max(len(wanted), 1):.1%})"


def main() -> None:
    parser = options(__doc__, "hyblast-fastest,hyblast-fast,hyblast-default", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--count", type=int, default=1000, help="how many genes or pieces, and half as many as reads")
    parser.add_argument("--seed", type=int, default=1, help="of the random draws")
    parser.add_argument("--no-peers", action="store_true", help="run only hyblast")
    args = parser.parse_args()
    study = ObviousDna(Bench(args.work, args.flags), args.data, args.tools, args.flags, args.count, args.seed)
    study.has_peers = not args.no_peers
    for section in args.sections:
        study.rng.seed(f"{args.seed} {section}")
        getattr(study, section)()


if __name__ == "__main__":
    main()
