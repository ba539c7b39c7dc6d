"""`hyblast align`."""

from typing import Any, get_args

import click
from click.core import ParameterSource

from hyblast.cli.workbench import format_option, option_errors, write_json
from hyblast.job.mistakes import require_one_stdin
from hyblast.pairwise.compare import compare
from hyblast.pairwise.options import AlignOptions, MethodName, Molecule, Strand
from hyblast.pairwise.plot import DensityPlot
from hyblast.pairwise.sources import Source
from hyblast.pairwise.text import comparison_lines
from hyblast.search.tuning import DEFAULT_MATRIX
from hyblast.system.output import open_text_output

_DEFAULTS = AlignOptions()
_GLOBAL_ONLY = ("gap_cap", "end_gaps", "inverse_temperature", "min_probability")


@click.command("align", context_settings={"show_default": True})
@click.argument("a")
@click.argument("b")
@click.option(
    "--method",
    type=click.Choice(get_args(MethodName)),
    default=_DEFAULTS.method,
    help="hybrid scores as search does; smith-waterman takes the best local alignment, sum adds up all local "
    "ones, and global aligns from end to end.",
)
@format_option
@click.option(
    "--plot", metavar="FILE", help="Draw how likely each two residues are to be aligned, in a .png, .svg or .pdf file."
)
@click.option(
    "--molecule",
    type=click.Choice(get_args(Molecule)),
    default=_DEFAULTS.molecule,
    help="Whether A and B are proteins or DNA; auto tells by their letters.",
)
@click.option(
    "--matrix",
    metavar="NAME|FILE",
    help=f"Proteins: a matrix such as BLOSUM62, or context.  [default: {DEFAULT_MATRIX}; PAM250 for global]",
)
@click.option("--match", metavar="S", default=_DEFAULTS.match, help="DNA: the score of two like bases.")
@click.option("--mismatch", metavar="S", default=_DEFAULTS.mismatch, help="DNA: the score of two unlike bases.")
@click.option(
    "--strand",
    type=click.Choice(get_args(Strand)),
    default=_DEFAULTS.strand,
    help="DNA: align B as given (plus), its reverse complement (minus), or both.",
)
@click.option(
    "--gap-open",
    metavar="D",
    type=float,
    help="The cost of starting a gap; one of k residues costs D + E*k.  [default: by the method]",
)
@click.option(
    "--gap-extend", metavar="E", type=float, help="The cost of each residue in a gap.  [default: by the method]"
)
@click.option(
    "--database-size",
    metavar="N",
    default=_DEFAULTS.database_size,
    help="Judge significance as if B had been found among this many sequences.",
)
@click.option(
    "--shuffles",
    metavar="N",
    type=int,
    help="Also score this many shuffled pairs, for a z-score.  [default: 200 for smith-waterman and sum]",
)
@click.option("--seed", metavar="N", default=_DEFAULTS.seed, help="The same seed gives the same shuffles.")
@click.option("--no-mask", is_flag=True, help="Methods hybrid and sum: let repeats score in full.")
@click.option(
    "--composition",
    type=click.Choice(["pair", "none"]),
    default=_DEFAULTS.composition,
    help="Methods hybrid and sum: 'pair' keeps two proteins from scoring just for being rich in the same amino acids.",
)
@click.option("--gap-cap", metavar="C", type=float, help="Global: the most a gap costs, or inf.  [default: D + 10 E]")
@click.option(
    "--end-gaps",
    metavar="X",
    default=_DEFAULTS.end_gaps,
    help="Global: the share of the usual cost that a gap at an end pays.",
)
@click.option(
    "--inverse-temperature",
    metavar="1/T",
    type=float,
    help="Global: how strongly probabilities favour the best alignments, in nats per unit of score.  "
    "[default: 0.23 for PAM250, else the matrix's scale]",
)
@click.option(
    "--min-probability",
    metavar="P",
    default=_DEFAULTS.min_probability,
    help="Global: show the pairs of residues that are at least this likely to be aligned; 0 for all.",
)
@click.pass_context
def command(context: click.Context, /, a: str, b: str, outfmt: str, plot: str | None, **rest: Any) -> None:
    """Align two proteins or two DNA sequences.

    A and B are each a file of sequences or '-', FILE:ID for one of its records, or FILE:ID:START-END for a part of one.

    \b
    Examples:
      hyblast align a.fa b.fa
      hyblast align globins.fa:hba_human globins.fa:leghb_lupin --method global --shuffles 100 --plot map.png
      hyblast align gene.fa genome.fa:chr2:1500000-1520000 -f json
    """
    with option_errors():
        options = AlignOptions(mask=not rest.pop("no_mask"), **rest)
    for name in _GLOBAL_ONLY:
        if options.method != "global" and context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --method global")
    first, second = Source.parse(a), Source.parse(b)
    require_one_stdin(first.path, second.path, options.matrix)
    figure = None if plot is None else DensityPlot(plot)
    is_dna = options.molecule == "dna"
    result = compare(first.read(is_dna), second.read(is_dna), options)
    with open_text_output("-") as out:
        if outfmt == "json":
            likeliest = result.probability_alignment and vars(result.probability_alignment)
            nested = {"alignments": list(map(vars, result.alignments)), "probability_alignment": likeliest}
            write_json(vars(result) | nested, out)
        else:
            out.writelines(f"{line}\n" for line in comparison_lines(result))
    if figure:
        figure.comparison(result)
