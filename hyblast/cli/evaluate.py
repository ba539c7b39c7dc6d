"""`hyblast evaluate`."""

from typing import Any

import click
from tqdm import tqdm

from hyblast.cli.workbench import format_option, numbers, option_errors, threads_option, write_json, write_table
from hyblast.job.mistakes import require_one_stdin
from hyblast.search.options import SearchOptions
from hyblast.search.tuning import DEFAULT_MATRIX, MODES
from hyblast.studies.evaluation_plot import EvaluationPlot
from hyblast.studies.gap_scan import EXTEND_FACTORS, OPEN_FACTORS, scan_gap_costs
from hyblast.studies.scorecard import Scorecard, evaluate_hits
from hyblast.system.output import open_text_output

_plot_option = click.option("--plot", metavar="FILE", help="Draw the results in a .png, .svg or .pdf file.")


@click.group("evaluate")
def command() -> None:
    """Judge searches on proteins whose true relatives are known from SCOP.

    LABELLED is FASTA with a label in each title, as in '>d1dlwa_ a.1.1.1'. A hit is true within a superfamily and
    false between folds.
    """


@command.command("hits", context_settings={"show_default": True})
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True)
@click.argument("labelled")
@click.option("--queries", metavar="FASTA", help="The queries searched.  [default: those that the tables name]")
@click.option("-e", "--max-evalue", metavar="E", default=10.0, help="Ignore hits with higher E-values.")
@click.option(
    "--evalue-column", metavar="N", type=int, help="The column of E-values, if no header names it.  [default: 11]"
)
@_plot_option
@format_option
def hits_command(tables: tuple[str, ...], labelled: str, plot: str | None, outfmt: str, **rest: Any) -> None:
    """Measure the sensitivity and the E-values of any tool.

    A TABLE is the format 6, 7 or 10 output of a search of LABELLED with some of its own sequences. LABELLED is FASTA
    with a SCOP label in each title, as in '>d1dlwa_ a.1.1.1'.

    \b
    Example:
      hyblast evaluate hits hyblast.tsv blastp.tsv scop40.fa --plot compared.png
    """
    require_one_stdin(*tables, labelled, rest["queries"])
    figure = None if plot is None else EvaluationPlot(plot)
    with option_errors():
        cards = evaluate_hits(tables, labelled, **rest)
    with open_text_output("-") as out:
        if outfmt == "json":
            write_json([vars(card) for card in cards], out)
        else:
            write_table([{"table": card.name, **_row(card)} for card in cards], out)
    if figure:
        figure.searches(cards)


@command.command("gaps", context_settings={"show_default": True})
@click.argument("labelled")
@click.option("--queries", metavar="FASTA", help="Some of LABELLED's sequences.  [default: all]")
@click.option(
    "--matrix", metavar="NAME|FILE", default=DEFAULT_MATRIX, help="A matrix such as BLOSUM62, or context, as in search."
)
@click.option(
    "--gap-open",
    metavar="D,...",
    callback=numbers,
    help="Costs of starting a gap to try.  [default: three, by the matrix]",
)
@click.option("--gap-extend", metavar="E,...", callback=numbers, help="Costs of each residue in a gap to try.")
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    default="sensitive",
    help="From left to right, each takes longer and finds more remote relatives.",
)
@threads_option
@_plot_option
@format_option
def gaps_command(
    labelled: str,
    queries: str | None,
    gap_open: tuple[float, ...],
    gap_extend: tuple[float, ...],
    plot: str | None,
    outfmt: str,
    **settings: Any,
) -> None:
    """Search LABELLED at every pair of gap costs, and list them best first.

    LABELLED is FASTA with a SCOP label in each title, as in '>d1dlwa_ a.1.1.1'. The costs are ranked by AUC1: the share
    of a query's relatives that come before its first false hit.

    \b
    Example:
      hyblast evaluate gaps scop40.fa --queries some.fa --matrix BLOSUM62 --gap-open 9,11,13 --gap-extend 1,2
    """
    require_one_stdin(labelled, queries, settings["matrix"])
    figure = None if plot is None else EvaluationPlot(plot)
    with option_errors():
        scan = scan_gap_costs(labelled, gap_open, gap_extend, queries=queries, options=SearchOptions(**settings))
        total = len(gap_open or OPEN_FACTORS) * len(gap_extend or EXTEND_FACTORS)
        trials = list(tqdm(scan, total=total, unit=" searches", disable=None, leave=False))
    trials.sort(key=lambda trial: -trial.scorecard.auc1)
    with open_text_output("-") as out:
        if outfmt == "json":
            write_json([{"gap_open": t.gap_open, "gap_extend": t.gap_extend, **vars(t.scorecard)} for t in trials], out)
        else:
            rows = [{"open": f"{t.gap_open:g}", "extend": f"{t.gap_extend:g}", **_row(t.scorecard)} for t in trials]
            write_table(rows, out)
    if figure:
        figure.gap_scan(trials)


def _row(card: Scorecard) -> dict[str, str]:
    figures = {"AUC1": card.auc1, "ROC": card.roc_area, "ROCn": card.roc_n, "C": card.confidence}
    figures |= {f"cover@{rate:g}": share for rate, share in card.coverage.items()}
    return {
        "queries": str(card.queries),
        **{name: f"{value:.4f}" for name, value in figures.items()},
        **{f"errors/E@{evalue:g}": f"{errors / evalue:.2f}" for evalue, errors in card.errors_per_query.items()},
    }
