"""Sensitivity (AUC1) and E-value calibration on scope40.fa, with every fifth domain as a query."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from common import options, print_table, read_data, spread
from tools import TOOLS, Bench, Settings

from hyblast.studies.evaluation import Label, evaluate

THRESHOLDS = (0.01, 0.1, 1, 10)


@dataclass(frozen=True)
class Outcome:
    tool: str
    cpu: float
    auc1: float
    errors_over_evalue: dict[float, float]


def draw(outcomes: list[Outcome], path: Path) -> None:
    """Plot sensitivity against time, joining the modes of each program."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for program in dict.fromkeys(TOOLS[outcome.tool].program for outcome in outcomes):
        modes = sorted((mode for mode in outcomes if TOOLS[mode.tool].program == program), key=lambda mode: mode.cpu)
        colour = "#c2410c" if program == "hyblast" else "#475569"
        axes.plot([mode.cpu for mode in modes], [mode.auc1 for mode in modes], "o-", color=colour, linewidth=1)
        for mode in modes:  # hyblast's line is the upper one, so its labels go above and the peers' below
            offset, side = ((-3, 6), "right") if program == "hyblast" else ((5, -10), "left")
            axes.annotate(
                mode.tool, (mode.cpu, mode.auc1), offset, textcoords="offset points", ha=side, color=colour, size=8
            )
    axes.set(xscale="log", xlabel="CPU seconds, one thread", ylabel="Relatives found before the first false hit (AUC1)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(0.15, 0.08)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = options(__doc__, "blastp,diamond-very-sensitive,hyblast-fast,hyblast-default,hyblast-sensitive")
    parser.add_argument("--plot", type=Path, help="draw sensitivity against time in this file (needs matplotlib)")
    parser.add_argument(
        "--with-proteomes", action="store_true", help="100 queries; add proteomes.fa, whose hits are not judged"
    )
    args = parser.parse_args()
    bench = Bench(args.work, args.flags, args.reuse_peers)
    domains = read_data(args.data, "scope40.fa")
    labels = {domain.id: Label.parse(domain.title.split()[1]) for domain in domains}
    chosen = spread(domains, 100) if args.with_proteomes else domains[::5]
    targets = domains + read_data(args.data, "proteomes.fa") if args.with_proteomes else domains
    database, queries = bench.fasta("scope40", targets), bench.fasta("scope40-queries", chosen)
    outcomes = []

    def row(tool: str) -> list[str]:
        run = bench.search(tool, queries, database, Settings(evalue=10, targets=2000))
        evaluation = evaluate(run.hits(), (domain.id for domain in chosen), labels)
        errors = {evalue: evaluation.errors_per_query(evalue) / evalue for evalue in THRESHOLDS}
        outcomes.append(Outcome(tool, run.usage.cpu, evaluation.auc1(), errors))
        return [
            tool,
            f"{run.usage.cpu:.1f}",
            *(f"{x:.4f}" for x in (evaluation.auc1(), evaluation.mean_coverage(0.1))),
            *(f"{e:.2f}" for e in errors.values()),
        ]

    header = ["tool", "CPU s", "AUC1", "coverage", "errors per query / E at 0.01", "0.1", "1", "10"]
    print_table(f"SCOP: {len(chosen):,} queries, {len(targets):,} targets", header, map(row, args.tools))
    (bench.work / "sensitivity.json").write_text(json.dumps(list(map(asdict, outcomes)), indent=2) + "\n")
    if args.plot:
        draw(outcomes, args.plot)


if __name__ == "__main__":
    main()
