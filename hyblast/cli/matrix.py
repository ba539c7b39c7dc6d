"""`hyblast matrix`."""

import math
import os
import warnings
from typing import Any, TextIO

import click

from hyblast.alphabet import AMINO_ACIDS
from hyblast.cli.workbench import format_option, option_errors, write_json, write_table
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.scores.matrix import shipped_matrices
from hyblast.formats.scores.tables import square_lines
from hyblast.job.mistakes import require_one_stdin
from hyblast.report.numbers import one_line
from hyblast.studies.matrices import MatrixModel, build_matrix, describe_matrix
from hyblast.system.output import open_text_output

_BACKGROUNDS = "How common each letter is: robinson (typical proteins), uniform, a table, or protein FASTA to count."


@click.group("matrix")
def command() -> None:
    """List, describe and build substitution matrices."""


@command.command("list")
@click.option("--background", metavar="NAME|FILE", default="robinson", show_default=True, help=_BACKGROUNDS)
@format_option
def list_command(background: str, outfmt: str) -> None:
    """List the shipped matrices with their scale and relative entropy."""
    names = shipped_matrices()
    frequencies = dict(zip(AMINO_ACIDS, describe_matrix(names[0], background).background, strict=True))
    models = [describe_matrix(name, frequencies) for name in names]
    with open_text_output("-") as out:
        if outfmt == "json":
            write_json([{"name": model.name, **_figures(model)} for model in models], out)
        else:
            write_table([{"name": m.name, **{key: f"{x:.4f}" for key, x in _figures(m).items()}} for m in models], out)


@command.command("show")
@click.argument("matrix")
@click.option("--background", metavar="NAME|FILE", help=f"{_BACKGROUNDS}  [default: robinson; uniform for DNA]")
@click.option(
    "--frequencies", is_flag=True, help="In place of scores, print how often the matrix expects each pair in relatives."
)
@format_option
def show_command(matrix: str, background: str | None, frequencies: bool, outfmt: str) -> None:
    """Show a matrix with its scale, target frequencies and relative entropy.

    MATRIX is a shipped name, a file, or DNA match and mismatch scores.

    \b
    Examples:
      hyblast matrix show BLOSUM62
      hyblast matrix show PAM250 --background proteome.fa --frequencies
      hyblast matrix show 2/-3 -f json
    """
    require_one_stdin(matrix, background)
    model = describe_matrix(matrix, background)
    with open_text_output("-") as out:
        _write(model, outfmt, out, "target frequencies" if frequencies else "scores")


@command.command("build")
@click.argument("alignments", nargs=-1)
@click.option("--frequencies", metavar="FILE", help="Counts or frequencies of pairs, laid out as a matrix.")
@click.option("--background", metavar="NAME|FILE", help=f"{_BACKGROUNDS}  [default: the pairs' own composition]")
@click.option("--cluster", metavar="PERCENT", type=float, help="Count rows this identical as one, as BLOSUM does.")
@click.option(
    "--pseudocounts",
    metavar="N",
    type=float,
    help="Unrelated pairs to add, so that unseen pairs get a score.  [default: 400; 0 with --frequencies]",
)
@click.option(
    "--units-per-bit", metavar="N", default=2.0, show_default=True, help="The scale of the scores; BLOSUM62 has 2."
)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write.  [default: standard output]")
@format_option
def build_command(out: str, outfmt: str, **source: Any) -> None:
    """Make a substitution matrix from alignments, for `search --matrix`.

    ALIGNMENTS are trusted protein alignments in Stockholm, Clustal, A3M or aligned FASTA.

    \b
    Examples:
      hyblast matrix build families/*.sto --cluster 62 -o mine.mat
      hyblast matrix build --frequencies pairs.txt --background uniform -o mine.mat
    """
    if bool(source["alignments"]) == (source["frequencies"] is not None):
        raise click.UsageError("give either ALIGNMENTS or --frequencies")
    inputs = [*source["alignments"], source["frequencies"] or "", source["background"] or ""]
    require_one_stdin(*inputs)
    if os.path.isfile(out) and any(os.path.samefile(out, name) for name in filter(os.path.isfile, inputs)):
        raise click.UsageError(f"writing {out} would overwrite an input")
    with open_text_output(out) as stream:
        with option_errors():
            model = build_matrix(**source)
        _write(model, outfmt, stream, "scores", ".4f")
    if model.letters == AMINO_ACIDS:
        try:
            describe_matrix(model, "robinson")
        except HyblastError:
            message = "search cannot use this matrix: it has no scale under Robinson's background, which search assumes"
            warnings.warn(f"{message}; try --background robinson", HyblastWarning, stacklevel=1)


def _figures(model: MatrixModel) -> dict[str, float]:
    return {
        "scale": model.scale,
        "units_per_bit": math.log(2) / model.scale,
        "relative_entropy": model.relative_entropy,
        "relative_entropy_bits": model.relative_entropy / math.log(2),
        "expected_score": model.expected_score,
        "identity": model.identity,
    }


def _write(model: MatrixModel, outfmt: str, out: TextIO, table: str, style: str = ".6g") -> None:
    """As text, the figures are comments, so that what is written can be read again."""
    figures = _figures(model)
    if outfmt == "json":
        arrays = {name: getattr(model, name).tolist() for name in ("background", "scores", "target_frequencies")}
        write_json({"name": model.name, "letters": model.letters, **figures, **arrays}, out)
        return
    background = "  ".join(f"{letter} {p:.4g}" for letter, p in zip(model.letters, model.background, strict=True))
    values = model.scores if table == "scores" else model.target_frequencies
    lines = [
        f"# {one_line(model.name)}: {table}",
        "# scale             {scale:.5g} nats per unit ({units_per_bit:.4g} units per bit)".format(**figures),
        "# relative entropy  {relative_entropy:.4f} nats ({relative_entropy_bits:.4f} bits) per pair".format(**figures),
        f"# expected score    {model.expected_score:.4f} nats per pair",
        f"# identity          {model.identity:.1%}",
        f"# background        {background}",
        *square_lines(model.letters, values, style if table == "scores" else ".5e"),
    ]
    out.writelines(f"{line}\n" for line in lines)
