"""What shards, --resume, --memory and MPI cost, for E. coli proteins against proteomes.fa at E <= 0.001."""

import shlex
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from common import options, print_table, read_data
from speed import USAGE, WORKLOADS, cells
from timing import Usage, measure
from tools import HYBLAST, Bench

from hyblast.formats.record import Record
from hyblast.search.tuning import MODES

SECTIONS = ["shards", "limits", "mpi", "estimate"]
SHARDS = 4
COLUMNS = [*USAGE, "CPU over plain", "wall over plain", "same output"]
# The estimate's job: a database of about UniRef90's size, on nodes of this many cores.
UNIREF_RESIDUES, NODE_CORES, NODES = 70e9, 32, (1, 16, 256)
FULL_BATCH = MODES["default"].batch_residues


class ClusterSpeed:
    """Each public method prints one table. Every process has one thread."""

    def __init__(self, bench: Bench, data: Path, every: int, flags: list[str], mpiexec: list[str]) -> None:
        self.bench, self.flags, self.mpiexec = bench, flags, mpiexec
        self.proteome = read_data(data, "ecoli.fa")
        self.chosen = self.proteome[::every]
        self.workload = f"{len(self.chosen):,} queries of {residues(self.chosen):,} residues"
        self.queries = bench.fasta("cluster-queries", self.chosen)
        targets = read_data(data, "proteomes.fa")
        self.target_residues = residues(targets)
        self.database = bench.work / "proteomes-cluster.hydb"
        measure([*HYBLAST, "makedb", bench.fasta("proteomes", targets), "-o", self.database])
        self.out, self.expected = bench.work / "cluster.tsv", bench.work / "cluster-plain.tsv"

    def shards(self) -> None:
        def rows() -> Iterator[list[str]]:
            yield self._row("plain", self._plain, self.expected)
            for flag in ("--shard", "--db-shard"):
                parts = [self.bench.work / f"cluster-{number}.part" for number in range(1, SHARDS + 1)]
                usages = [self._search(part, flag, f"{number}/{SHARDS}") for number, part in enumerate(parts, 1)]
                usages.append(measure([*HYBLAST, "merge", *parts, "-o", self.out]))
                cpu, wall, memory = zip(*((usage.cpu, usage.wall, usage.memory) for usage in usages), strict=True)
                size = sum(part.stat().st_size for part in parts) / 1e6
                label = f"{SHARDS} x {flag}, with merge ({cpu[-1]:.1f} s; parts {size:.0f} MB)"
                yield self._row(label, Usage(sum(cpu), sum(wall), max(memory)), self.out)

        print_table(f"Shards: {self.workload}", ["run", *COLUMNS], rows())

    def limits(self) -> None:
        cases = ("--resume", "--memory 256M", "--memory 100M")
        rows = (self._row(flags, self._search(self.out, *flags.split()), self.out) for flags in cases)
        print_table(f"Limits of time and memory: {self.workload}", ["run", *COLUMNS], rows)

    def mpi(self) -> None:
        rows = (
            self._row(count, self._search(self.out, "--mpi", launcher=[*self.mpiexec, "-n", count]), self.out)
            for count in ("1", "2")
        )
        print_table(f"MPI: {self.workload}", ["ranks", *COLUMNS], rows)

    def estimate(self) -> None:
        """Fit CPU = D (p B + c Q) to two workloads, and apply it to the whole proteome, as in docs/benchmarks.md."""
        few = self.proteome[WORKLOADS["batch"]]
        if (size := residues(self.chosen)) < 2 * residues(few):
            raise SystemExit(f"the estimate needs {2 * residues(few):,} query residues or more; lower --every")
        small = self._search(self.out, queries=self.bench.fasta("batch", few)).cpu / self.target_residues
        large = self._plain.cpu / self.target_residues
        batches = -(-size // FULL_BATCH)
        per_cell = (large - batches * small) / (size - batches * residues(few))
        per_pass = small - per_cell * residues(few)
        fit = f"p = {per_pass:.2g} s, c = {per_cell:.2g} s, B = Q / {FULL_BATCH:,}"
        title = f"Estimate in minutes: {fit}, from {len(few)} and {self.workload}"
        rows = estimated_rows(per_pass, per_cell, residues(self.proteome))
        print_table(title, ["nodes", "queries split", "both split alike", "database split"], rows)

    @cached_property
    def _plain(self) -> Usage:
        return self._search(self.expected)

    def _search(self, out: Path, *flags: str, launcher: Sequence[str] = (), queries: Path | None = None) -> Usage:
        search = ["search", queries or self.queries, self.database, "-e", "0.001", "-t", "1", "-o", out]
        return measure([*launcher, *HYBLAST, *search, *self.flags, *flags])

    def _row(self, label: str, usage: Usage, out: Path) -> list[str]:
        ratios = f"{usage.cpu / self._plain.cpu:.2f}", f"{usage.wall / self._plain.wall:.2f}"
        return [label, *cells(usage), *ratios, "yes" if out.read_bytes() == self.expected.read_bytes() else "NO"]


def residues(records: list[Record]) -> int:
    return sum(len(record.sequence) for record in records)


def estimated_rows(per_pass: float, per_cell: float, queries: int) -> Iterator[list[str]]:
    def minutes(queries: float, targets: float) -> str:
        return f"{targets * (per_pass * -(-queries // FULL_BATCH) + per_cell * queries) / NODE_CORES / 60:.1f}"

    for nodes in NODES:
        shares = (nodes, nodes**0.5, 1)
        yield [str(nodes), *(minutes(queries / share, UNIREF_RESIDUES * share / nodes) for share in shares)]


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth query")
    parser.add_argument("--mpiexec", type=shlex.split, default="mpiexec", help="as --mpiexec='mpiexec --oversubscribe'")
    args = parser.parse_args()
    if args.tools != ["hyblast-default"]:
        parser.error("only the default mode is measured")
    speed = ClusterSpeed(Bench(args.work, []), args.data, args.every, args.flags, args.mpiexec)
    for section in args.sections:
        getattr(speed, section)()


if __name__ == "__main__":
    main()
