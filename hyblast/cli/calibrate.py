"""`hyblast calibrate`."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import click

from hyblast.cli.workbench import format_option, option_errors, write_json
from hyblast.job.mistakes import require_one_stdin
from hyblast.search.tuning import DEFAULT_MATRIX
from hyblast.stats.tails import TAIL_LEVELS
from hyblast.studies.null_scores import LENGTHS, Statistics, calibrate
from hyblast.studies.tail_plot import TailPlot
from hyblast.system.output import open_text_output


def _lengths(_context: click.Context, _parameter: click.Parameter, text: str) -> list[tuple[int, int]]:
    pairs = [re.fullmatch(r"\s*([0-9]{1,9})(?:x([0-9]{1,9}))?\s*", word) for word in text.split(",")]
    if not all(pairs):
        raise click.BadParameter(f"{text!r} is not a list such as 120x120,50x1000")
    return [(int(pair[1]), int(pair[2] or pair[1])) for pair in pairs if pair]


@click.command("calibrate", context_settings={"show_default": True})
@click.argument("profile", required=False)
@click.option("--matrix", metavar="NAME|FILE", default=DEFAULT_MATRIX, help="A matrix, or DNA scores such as 2/-3.")
@click.option(
    "--gap-open",
    metavar="D",
    type=float,
    help="The cost of starting a gap; one of k residues costs D + E*k.  [default: by the matrix]",
)
@click.option(
    "--gap-extend", metavar="E", type=float, help="The cost of each residue in a gap.  [default: by the matrix]"
)
@click.option(
    "--background",
    metavar="NAME|FILE",
    help="How common each letter is: robinson (typical proteins), uniform, a table, or FASTA to count.  "
    "[default: robinson; uniform for DNA]",
)
@click.option(
    "--composition",
    type=click.Choice(["pair", "none"]),
    default="pair",
    help="'pair' keeps two proteins from scoring just for being rich in the same amino acids.",
)
@click.option(
    "--lengths",
    metavar="MxN,...",
    default=",".join(f"{rows}x{columns}" for rows, columns in LENGTHS),
    callback=_lengths,
    help="Lengths of the random queries and targets on which E-values are checked. A profile takes only N.",
)
@click.option("--effort", metavar="X", default=1.0, help="Use X times as many random pairs: slower, and more precise.")
@click.option(
    "--plot", metavar="FILE", help="Draw observed against predicted high scores in a .png, .svg or .pdf file."
)
@format_option
def command(composition: str, plot: str | None, outfmt: str, **rest: Any) -> None:
    """Give the constants (K, H, beta) that turn scores into E-values, and check them.

    The check counts the high scores of random pairs. For a scoring system, the island method adds a second estimate,
    and Smith-Waterman's lambda and K.

    PROFILE is a saved profile, an HMM, an alignment or a PSSM. Its E-values allow for what real proteins have in
    common, so on made-up targets observed / predicted should be below 1; the report says how far.

    \b
    Examples:
      hyblast calibrate --matrix BLOSUM62 --gap-open 12.5 --gap-extend 0.8 --plot tails.png
      hyblast calibrate --matrix mine.mat --background proteome.fa -f json
      hyblast calibrate globins.hmm --lengths 100,400
    """
    require_one_stdin(rest["profile"], rest["matrix"], rest["background"])
    if click.get_current_context().get_parameter_source("matrix") is click.core.ParameterSource.DEFAULT:
        rest["matrix"] = None  # so that an alignment gets the pseudocounts that a search gives it
    figure = None if plot is None else TailPlot(plot)
    with option_errors():
        result = calibrate(adjust_composition=composition == "pair", **rest)
    with open_text_output("-") as out:
        if outfmt == "json":
            write_json(asdict(result, dict_factory=lambda items: {key.rstrip("_"): each for key, each in items}), out)
        else:
            out.writelines(f"{line}\n" for line in _lines(result))
    if figure:
        title = result.profile or f"{result.matrix} {result.gap_open:g}/{result.gap_extend:g}"
        figure.tails(title, result.tails, result.expected_ratio)


def _lines(result: Statistics) -> Iterator[str]:
    if result.profile is not None:
        yield f"Profile {result.profile}, {result.tails[0].query_length} positions\n"
    else:
        yield f"{result.matrix}, gaps {result.gap_open:g}/{result.gap_extend:g}, {result.scale:.4g} nats per unit\n"
    row = "{:26}{:>17}{:>9}{:>9}{:>9}{:>10}".format
    yield row("", "lambda", "K", "H", "beta", "coupling")
    yield row("hybrid, as E-values use", 1, *(f"{x:g}" for x in (result.K, result.H, result.beta, result.coupling)))
    islands = (("hybrid", result.hybrid_islands), ("Smith-Waterman", result.smith_waterman_islands))
    for name, fit in islands if result.profile is None else ():
        if fit is None:
            yield f"{name + ', islands':26}  none: chance alignments are too long; gaps are too cheap"
        else:
            rate = f"{fit.lambda_:.3g} +- {fit.lambda_error:.1g}"
            yield row(f"{name}, islands", rate, f"{fit.K:.2g}", f"{fit.H:.2g}", f"{fit.beta:.0f}", "").rstrip()
    yield "\nRandom pairs that reach a predicted tail, and observed / predicted\n"
    yield f"{'lengths':14}{'pairs':>10}" + "".join(f"{f'at {level:g}':>18}" for level in TAIL_LEVELS)
    for tail in result.tails:
        counts = "".join(f"{tail.observed[level]:>12,}{tail.ratio[level]:6.2f}" for level in TAIL_LEVELS)
        yield f"{f'{tail.query_length} x {tail.target_length}':14}{tail.pairs:>10,}{counts}"
    if result.expected_ratio != 1:
        reason = "a profile's E-values allow for what real proteins have in common"
        yield f"\nThe ratios should be about {result.expected_ratio:g} or less: {reason}."
