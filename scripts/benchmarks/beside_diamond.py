"""Time and recall beside DIAMOND, with its usual settings: E <= 0.001, 25 targets and one HSP each."""

import random
from functools import cache
from pathlib import Path
from typing import NamedTuple

from common import back_translated, options, print_table, read_data
from tools import TOOLS, Bench, Run, Settings

from hyblast import Record

REFERENCE = "diamond-very-sensitive"
WORKLOADS = ("proteome", "large", "reads")
# These modes are too slow for all the queries, and take one in so many. Only their batches are so small that their time
# follows the number of queries.
SAMPLES = {"hyblast-sensitive": 40, "hyblast-exhaustive": 250}
READS, READ_CODONS = 100_000, 50


class Outcome(NamedTuple):
    tool: str
    cpu: float
    memory: float
    found: float  # the share of the reference's best hits, self hits aside
    found_strong: float  # of those at E <= 1e-10
    is_estimate: bool = False


def reads(proteins: list[Record]) -> list[Record]:
    """Error-free reads of genes, with codons drawn at random."""
    rng, made = random.Random(1), []
    for number, protein in enumerate(rng.choices([p for p in proteins if len(p.sequence) > READ_CODONS], k=READS)):
        start = rng.randrange(len(protein.sequence) - READ_CODONS)
        made.append(Record(f"r{number}", back_translated(protein.sequence[start : start + READ_CODONS], rng)))
    return made


def judged(tool: str, run: Run, reference: Run, queries: set[str]) -> Outcome:
    best: dict[str, tuple[str, float]] = {}
    for query, target, evalue in reference.hits():
        if query != target and query in queries:
            best.setdefault(query, (target, evalue))
    reported = {(query, target) for query, target, _ in run.hits()}
    found = [[(q, target) in reported for q, (target, e) in best.items() if e <= limit] for limit in (1e-3, 1e-10)]
    return Outcome(tool, run.usage.cpu, run.usage.memory, *(sum(each) / len(each) for each in found))


def draw(outcomes: list[Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for program, colour in (("hyblast", "#c2410c"), ("diamond", "#475569")):
        own = sorted((each for each in outcomes if TOOLS[each.tool].program == program), key=lambda each: -each.cpu)
        axes.plot([], [], "o", color=colour, label=program)
        height = 0.97  # DIAMOND's slow modes lie close together, so their names are stacked below them
        for each in own:
            place, name = (each.cpu, each.found), each.tool.partition("-")[2] or "default"
            axes.plot(*place, "o", color=colour, markerfacecolor="white" if each.is_estimate else colour)
            height = min(height, each.found) - 0.02
            label = (each.cpu * 1.7, height) if program == "diamond" else (each.cpu / 1.2, each.found + 0.03)
            line = {"arrowstyle": "-", "color": colour, "linewidth": 0.4, "relpos": (0, 0.5)}
            axes.annotate(name, place, label, color=colour, size=8, arrowprops=line)
    axes.legend(loc="lower right", title="Hollow: estimated from a sample", title_fontsize=8)
    axes.set(xscale="log", xlabel="CPU seconds, one thread", ylabel="Share of DIAMOND --very-sensitive's best hits")
    axes.xaxis.set(major_formatter="{x:,.0f}", minor_formatter=lambda *_: "")
    axes.margins(0.12, 0.15)
    axes.grid(alpha=0.25)
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = options(__doc__, "diamond,hyblast-fastest,hyblast-fast,hyblast-default")
    parser.add_argument("--workload", choices=WORKLOADS, default="proteome")
    parser.add_argument("--every", type=int, default=1, help="take one query in this many")
    parser.add_argument(
        "--sampled", nargs="*", choices=SAMPLES, default=[], help="more tools, to estimate from a sample"
    )
    parser.add_argument("--plot", type=Path, help="draw recall against time in this file (needs matplotlib)")
    args = parser.parse_args()
    bench = Bench(args.work, [*args.flags, "--max-hsps", "1"], args.reuse_peers)
    targets, ecoli = read_data(args.data, "proteomes.fa"), read_data(args.data, "ecoli.fa")
    chosen = (targets[::6] if args.workload == "large" else reads(ecoli) if args.workload == "reads" else ecoli)[
        :: args.every
    ]
    queries, database = bench.fasta(args.workload, chosen), bench.fasta("proteomes", targets)
    settings = Settings(targets=25, dna=args.workload == "reads")
    search = cache(lambda tool, queries: bench.search(tool, queries, database, settings))
    outcomes = []

    def row(tool: str) -> list[str]:
        own = chosen[:: SAMPLES[tool]] if tool in args.sampled else chosen
        run = search(tool, queries if own is chosen else bench.fasta(f"{args.workload}-sample", own))
        outcome = judged(tool, run, search(REFERENCE, queries), {each.id for each in own})
        if own is not chosen:
            scale = sum(len(each.sequence) for each in chosen) / sum(len(each.sequence) for each in own)
            outcome = outcome._replace(cpu=outcome.cpu * scale, is_estimate=True)
        outcomes.append(outcome)
        cpu = f"{'about ' * outcome.is_estimate}{outcome.cpu:.0f}"
        return [tool, cpu, f"{outcome.memory:.0f}", f"{outcome.found:.1%}", f"{outcome.found_strong:.1%}"]

    header = ["tool", "CPU s", "memory MB", "best hits of --very-sensitive found", "those at 1e-10"]
    tools = [REFERENCE, *args.tools, *args.sampled]
    print_table(f"{args.workload.upper()}: {len(chosen):,} queries", header, map(row, tools))
    if args.plot:
        draw(outcomes, args.plot)


if __name__ == "__main__":
    main()
