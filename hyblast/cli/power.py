"""`hyblast power`."""

from dataclasses import asdict
from typing import Any

import click
from tqdm import tqdm

from hyblast.cli.workbench import format_option, numbers, option_errors, threads_option, write_json, write_table
from hyblast.job.mistakes import require_one_stdin
from hyblast.studies.matrices import build_matrix, describe_matrix
from hyblast.studies.power import Power, PowerOptions, PowerStudy, segment_length
from hyblast.system.output import open_text_output

_DEFAULTS = PowerOptions()


@click.command("power", context_settings={"show_default": True})
@click.argument("matrices", metavar="MATRIX...", nargs=-1, required=True)
@click.option(
    "--target", metavar="MATRIX", help="Make the related segment with the substitutions that this matrix expects."
)
@click.option(
    "--frequencies", metavar="FILE", help="In place of --target: a table of how often each pair of letters occurs."
)
@click.option(
    "--background",
    metavar="NAME|FILE",
    help="How common each letter is in the random sequences: robinson, uniform or a file.  "
    "[default: as in `matrix show` or `build`]",
)
@click.option("-n", "--length", metavar="N", default=_DEFAULTS.length, help="The length of each random sequence.")
@click.option(
    "--segment", metavar="K", type=int, help="The related segment's length.  [default: (1 + epsilon) ln(N^2) / H]"
)
@click.option(
    "--epsilon",
    metavar="X",
    default=_DEFAULTS.epsilon,
    help="How far the default --segment exceeds the shortest that can be found.",
)
@click.option(
    "--divergence",
    type=click.Choice(["p-from-q", "q-from-p"]),
    default=_DEFAULTS.divergence,
    help="The H in --segment: the divergence of the background from the target frequencies, as in Meng et al., "
    "or the reverse, the relative entropy.",
)
@click.option(
    "--alpha",
    metavar="A,...",
    default=",".join(map(str, _DEFAULTS.alpha)),
    callback=numbers,
    help="Shares of unrelated pairs that may be called related.",
)
@click.option(
    "--null-trials",
    metavar="N",
    default=_DEFAULTS.null_trials,
    help="Unrelated pairs from which the score thresholds are set.",
)
@click.option(
    "--trials", metavar="N", default=_DEFAULTS.trials, help="Pairs with a related segment, on which power is measured."
)
@click.option("--seed", metavar="N", default=_DEFAULTS.seed, help="The same seed gives the same output.")
@threads_option
@format_option
def command(
    matrices: tuple[str, ...],
    target: str | None,
    frequencies: str | None,
    background: str | None,
    outfmt: str,
    **settings: Any,
) -> None:
    """Compare how often matrices find a related segment planted in random sequences.

    A MATRIX is a shipped name, a file, or DNA match and mismatch scores. The alignments are local and ungapped.

    \b
    Examples:
      hyblast power --target BLOSUM62 BLOSUM45 BLOSUM62 PAM30 --length 2000
      hyblast power --frequencies pairs.txt --background gc.txt 1/-1 2/-3 1/-3
    """
    if (target is None) == (frequencies is None):
        raise click.UsageError("give either --target or --frequencies")
    require_one_stdin(target, frequencies, background, *matrices)
    with option_errors():
        options = PowerOptions(**settings)
    if target is None:
        model = build_matrix(frequencies=frequencies, background=background)
    else:
        model = describe_matrix(target, background)
    study = PowerStudy(model, matrices, options)
    with tqdm(total=options.null_trials + options.trials, unit=" pairs", disable=None, leave=False, delay=0.5) as bar:
        study.on_trial = bar.update
        results = study.against(model, segment_length(model, options))
    with open_text_output("-") as out:
        if outfmt == "json":
            used = {key: value for key, value in asdict(options).items() if key != "threads"}
            head = {"target": model.name, **used, "segment": results[0].segment}
            write_json({**head, "matrices": [asdict(result) for result in results]}, out)
        else:
            out.write(f"# {results[0].segment:,} pairs planted in sequences of {options.length:,}\n")
            write_table([_row(result) for result in results], out)


def _row(result: Power) -> dict[str, str]:
    figures: dict[str, float] = {}
    for alpha, power in result.power.items():
        figures |= {f"power@{alpha:g}": power, f"error@{alpha:g}": result.power_error[alpha]}
    figures |= {"TPR": result.tpr, "FDR": result.fdr, "f": result.f}
    return {"matrix": result.matrix, **{name: f"{value:.3f}" for name, value in figures.items()}}
