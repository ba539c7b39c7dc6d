"""DNA queries beside blastx: two genomes against their own proteins, and simulated reads against proteomes.fa."""

import random
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from Bio.Seq import reverse_complement
from common import options, print_table, read_data
from timing import measure
from tools import HYBLAST, TOOLS, Bench, Run, database_name

from hyblast.formats.record import Record
from hyblast.studies.evaluation import lowest_evalues

GENOMES = {"phage_T4": 11, "mycoplasma_mycoides": 4}
EVALUE = 0.001


@dataclass(frozen=True)
class Gene:
    """An annotated protein's first and last base, less the stop codon, in the order that blastx gives them."""

    protein: str
    start: int
    end: int
    is_joined: bool  # across an intron or a frameshift

    def is_covered(self, spans: list[tuple[int, int]]) -> bool:
        """HSPs on the right strand must cover half of it."""
        sign = 1 if self.end > self.start else -1
        bases = set(range(self.start, self.end + sign, sign))
        return 2 * len(bases & {base for a, b in spans for base in range(a, b + sign, sign)}) >= len(bases)

    def is_found(self, spans: list[tuple[int, int]]) -> bool:
        """One HSP must have both ends, or for a joined gene one each, to within three codons and in frame."""

        def near(place: int, wanted: int) -> bool:
            return abs(place - wanted) <= 9 and (place - wanted) % 3 == 0

        ends = [(near(start, self.start), near(end, self.end)) for start, end in spans]
        return any(a for a, _ in ends) and any(b for _, b in ends) if self.is_joined else (True, True) in ends


def gene(protein: Record) -> Gene:
    low, high, strand, parts = re.findall(r":(\d+)-(\d+)\(([+-])\) parts=(\d+)", protein.title)[0]
    start, end = (int(low), int(high) - 3) if strand == "+" else (int(high), int(low) + 3)
    return Gene(protein.id, start, end, parts != "1")


def simulated_reads(genome: str, count: int, length: int) -> list[Record]:
    """Return reads from both strands with 1% of their bases wrong. A smaller count gives the first of a larger."""
    rng, reads = random.Random(1), []
    for number in range(count):
        start = rng.randrange(len(genome) - length)
        bases = "".join(
            rng.choice("ACGT".replace(base, "")) if rng.random() < 0.01 else base
            for base in genome[start : start + length]
        )
        reads.append(Record(f"read{number}", reverse_complement(bases) if rng.random() < 0.5 else bases))
    return reads


class Translated:
    """Each public method prints one table."""

    def __init__(self, bench: Bench, data: Path, modes: list[str], flags: list[str]) -> None:
        self.bench, self.data, self.tools, self.flags = bench, data, ["blastx", *modes], flags

    def genomes(self) -> None:
        def rows() -> Iterator[list[object]]:
            for name, code in GENOMES.items():
                proteins = read_data(self.data, f"genomes/{name}.faa")
                genes = list(map(gene, proteins))
                query = self.bench.fasta(name, read_data(self.data, f"genomes/{name}.fna"))
                database = self.bench.fasta(f"{name}-proteins", {each.id: each for each in proteins}.values())
                for tool in self.tools:
                    run, spans = self._search(tool, query, database, code, targets=0), defaultdict(list)
                    for row in run.rows():
                        spans[row[1]].append((int(row[6]), int(row[7])))
                    found = sum(each.is_found(spans[each.protein]) for each in genes)
                    covered = sum(each.is_covered(spans[each.protein]) for each in genes)
                    yield [name, tool, f"{run.usage.cpu:.2f}", len(genes), covered, found]

        header = ["genome", "tool", "CPU s", "genes", "half covered", "with both ends right"]
        print_table("Genomes against their own proteins", header, rows())

    def reads(self, name: str, count: int, blastx_count: int, length: int) -> None:
        reads = simulated_reads(read_data(self.data, f"genomes/{name}.fna")[0].sequence, count, length)
        database = self.bench.fasta("proteomes", read_data(self.data, "proteomes.fa"))
        compared = {read.id for read in reads[:blastx_count]}

        def rows() -> Iterator[list[object]]:
            theirs: dict[tuple[str, str], float] = {}
            for tool in self.tools:
                given = reads[:blastx_count] if tool == "blastx" else reads
                run = self._search(tool, self.bench.fasta("reads", given), database, GENOMES[name], targets=500)
                pairs = {pair: evalue for pair, evalue in lowest_evalues(run.hits()).items() if pair[0] in compared}
                theirs = pairs if tool == "blastx" else theirs
                strong = [pair for pair, evalue in theirs.items() if evalue <= 1e-6]
                yield [
                    tool, len(given), f"{run.usage.cpu:.1f}", f"{1000 * run.usage.cpu / len(given):.1f}",
                    len({read for read, _ in pairs}), len(pairs),
                    *(f"{sum(pair in pairs for pair in each) / max(len(each), 1):.1%}" for each in (theirs, strong)),
                ]  # fmt: skip

        header = ["tool", "reads", "CPU s", "ms per read", "reads with a hit", "pairs", "of blastx's", "those at 1e-6"]
        print_table(f"{length}-base reads of {name}; hits are counted for the first {len(compared)}", header, rows())

    def _search(self, tool: str, query: Path, fasta: Path, code: int, targets: int) -> Run:
        program = "blastp" if tool == "blastx" else "hyblast"
        self.bench.format(program, fasta)
        db, out = database_name(program, fasta), self.bench.work / f"{query.stem}.{tool}.tsv"
        command: list[object]
        if tool == "blastx":
            command = ["blastx", "-query", query, "-db", db, "-query_gencode", code, "-evalue", EVALUE, "-outfmt", 6]
            command += ["-max_target_seqs", targets or 100_000]
        else:
            command = [*HYBLAST, "search", query, db, "--translate", "--genetic-code", code]
            command += ["-e", EVALUE, "-k", targets, "-t", 1, *TOOLS[tool].flags.split(), *self.flags]
        return Run(program, measure(command, stdout=out), out)


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=["genomes", "reads"], default=["genomes", "reads"])
    parser.add_argument("--source", choices=GENOMES, default="mycoplasma_mycoides", help="the genome of the reads")
    parser.add_argument("--reads", type=int, default=2000, help="how many reads hyblast searches")
    parser.add_argument("--blastx-reads", type=int, default=2000, help="how many of them blastx searches")
    parser.add_argument("--length", type=int, default=150, help="of a read")
    args = parser.parse_args()
    study = Translated(Bench(args.work, args.flags, args.reuse_peers), args.data, args.tools, args.flags)
    if "genomes" in args.sections:
        study.genomes()
    if "reads" in args.sections:
        study.reads(args.source, args.reads, min(args.reads, args.blastx_reads), args.length)


if __name__ == "__main__":
    main()
