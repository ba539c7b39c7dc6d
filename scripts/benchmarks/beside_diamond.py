"""Time and recall beside DIAMOND, with its usual settings: E <= 0.001, 25 targets and one HSP each."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from common import options, print_table, read_data
from tools import Bench, Run, Settings
from workloads import WORKLOADS, queries_of

HEADER = ["tool", "CPU s", "wall s", "memory MB", "pairs", "the first tool's best hits found", "those at 1e-10"]


def shares_found(run: Run, reference: Run) -> list[float]:
    """Return the share of the reference's best hits, self hits aside, and of those at E <= 1e-10."""
    best: dict[str, tuple[str, float]] = {}
    for query, target, evalue in reference.hits():
        if query != target:
            best.setdefault(query, (target, evalue))
    reported = {(query, target) for query, target, _ in run.hits()}
    found = [[(q, target) in reported for q, (target, e) in best.items() if e <= limit] for limit in (1e-3, 1e-10)]
    return [sum(each) / len(each) for each in found]


def runs(bench: Bench, tools: Sequence[str], queries: Path, database: Path, settings: Settings) -> Iterator[list[str]]:
    """Yield a row of HEADER for each tool."""
    reference = None
    for tool in tools:
        run = bench.search(tool, queries, database, settings)
        reference, usage = reference or run, run.usage
        costs = f"{usage.cpu:.0f}", f"{usage.wall:.1f}", f"{usage.memory:.0f}"
        yield [tool, *costs, f"{sum(1 for _ in run.rows()):,}", *(f"{x:.1%}" for x in shares_found(run, reference))]


def main() -> None:
    parser = options(__doc__, "diamond-very-sensitive,diamond,hyblast-fastest,hyblast-fast,hyblast-default")
    parser.add_argument("--workload", choices=WORKLOADS, default="mixed")
    parser.add_argument("--every", type=int, default=1, help="take one query in this many")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--predict", action="store_true", help="the wall time that a core for each thread would give")
    args = parser.parse_args()
    bench = Bench(args.work, [*args.flags, "--max-hsps", "1"], args.reuse_peers)
    chosen = queries_of(args.workload, args.data)[:: args.every]
    files = bench.fasta(args.workload, chosen), bench.fasta("proteomes", read_data(args.data, "proteomes.fa"))
    settings = Settings(targets=25, threads=args.threads, dna=args.workload == "reads", is_predicted=args.predict)
    title = f"{args.workload.upper()}: {len(chosen):,} queries; threads: {args.threads}{', predicted' * args.predict}"
    print_table(title, HEADER, runs(bench, args.tools, *files, settings))


if __name__ == "__main__":
    main()
