"""Time and recall beside DIAMOND, with its usual settings: E <= 0.001, 25 targets and one HSP each."""

import random
from pathlib import Path
from typing import NamedTuple

from common import back_translated, options, print_table, read_data
from tools import TOOLS, Bench, Run, Settings

from hyblast import Record

REFERENCE = "diamond-very-sensitive"
WORKLOADS = ("proteome", "large", "reads")
READS, READ_CODONS = 100_000, 50


class Outcome(NamedTuple):
    tool: str
    cpu: float
    memory: float
    found: float  # the share of the reference's best hits, self hits aside
    found_strong: float  # of those at E <= 1e-10


def reads(proteins: list[Record]) -> list[Record]:
    """Error-free reads of genes, with codons drawn at random."""
    rng, made = random.Random(1), []
    for number, protein in enumerate(rng.choices([p for p in proteins if len(p.sequence) > READ_CODONS], k=READS)):
        start = rng.randrange(len(protein.sequence) - READ_CODONS)
        made.append(Record(f"r{number}", back_translated(protein.sequence[start : start + READ_CODONS], rng)))
    return made


def judged(tool: str, run: Run, reference: Run) -> Outcome:
    best: dict[str, tuple[str, float]] = {}
    for query, target, evalue in reference.hits():
        if query != target:
            best.setdefault(query, (target, evalue))
    reported = {(query, target) for query, target, _ in run.hits()}
    found = [[(q, target) in reported for q, (target, e) in best.items() if e <= limit] for limit in (1e-3, 1e-10)]
    return Outcome(tool, run.usage.cpu, run.usage.memory, *(sum(each) / len(each) for each in found))


def draw(outcomes: list[Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for program, colour, offset in (("hyblast", "#c2410c", (-20, 7)), ("diamond", "#475569", (5, -11))):
        own = sorted((each for each in outcomes if TOOLS[each.tool].program == program), key=lambda each: each.cpu)
        axes.plot([each.cpu for each in own], [each.found for each in own], "o-", color=colour, linewidth=1)
        for each in own:
            axes.annotate(each.tool, (each.cpu, each.found), offset, textcoords="offset points", color=colour, size=8)
    axes.set(xscale="log", xlabel="CPU seconds, one thread", ylabel="Share of DIAMOND --very-sensitive's best hits")
    axes.margins(0.15, 0.08)
    axes.grid(alpha=0.25)
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = options(__doc__, "diamond,hyblast-fastest,hyblast-fast,hyblast-default")
    parser.add_argument("--workload", choices=WORKLOADS, default="proteome")
    parser.add_argument("--every", type=int, default=1, help="take one query in this many")
    parser.add_argument("--plot", type=Path, help="draw recall against time in this file (needs matplotlib)")
    args = parser.parse_args()
    bench = Bench(args.work, [*args.flags, "--max-hsps", "1"], args.reuse_peers)
    targets, ecoli = read_data(args.data, "proteomes.fa"), read_data(args.data, "ecoli.fa")
    chosen = (targets[::6] if args.workload == "large" else reads(ecoli) if args.workload == "reads" else ecoli)[
        :: args.every
    ]
    queries, database = bench.fasta(args.workload, chosen), bench.fasta("proteomes", targets)
    settings = Settings(targets=25, dna=args.workload == "reads")
    runs = {REFERENCE: bench.search(REFERENCE, queries, database, settings)}
    outcomes = []

    def row(tool: str) -> list[str]:
        outcomes.append(
            judged(tool, runs.get(tool) or bench.search(tool, queries, database, settings), runs[REFERENCE])
        )
        _, cpu, memory, *found = outcomes[-1]
        return [tool, f"{cpu:.0f}", f"{memory:.0f}", *(f"{share:.1%}" for share in found)]

    header = ["tool", "CPU s", "memory MB", "best hits of --very-sensitive found", "those at 1e-10"]
    print_table(f"{args.workload.upper()}: {len(chosen):,} queries", header, map(row, [REFERENCE, *args.tools]))
    if args.plot:
        draw(outcomes, args.plot)


if __name__ == "__main__":
    main()
