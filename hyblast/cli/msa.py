"""`hyblast msa`."""

import copy
from collections.abc import Callable
from typing import Any

import click

from hyblast.cli import search
from hyblast.cli.mistyped import AdvisingCommand
from hyblast.cli.skipping import suggesting_skip_bad
from hyblast.job.spec import SearchJob
from hyblast.msa.folder import Contents, write_alignments
from hyblast.report import parse_format
from hyblast.search.stacking import Depth

_SECTIONS = {
    "--out": "Output",
    "--evalue": "Rows to keep",
    "--taxa": "Taxonomy",
    "--mode": "Sensitivity",
    "--threads": "Resources and clusters",
    "--skip-bad": "Other",
}


def _as_in_search(*names: str, help: str | None = None) -> Callable[[click.Command], click.Command]:
    """Give a command these options of `hyblast search`."""

    def add(command: click.Command) -> click.Command:
        options = {each.name: each for each in search.command.params if isinstance(each, click.Option)}
        for option in (copy.copy(options[name]) for name in names):
            option.help = help or option.help
            command.params.append(option)
        return command

    return add


def _percentage(_context: click.Context, _parameter: click.Parameter, value: float) -> float:
    if not 1 < value <= 100:
        raise click.BadParameter(f"{value:g} is not a percentage above 1 and up to 100, such as 90")
    return value


@_as_in_search("skip_bad", "msa", "verbose")
@_as_in_search("resume", help="Save progress in DIR, so that the same command goes on after a stop.")
@_as_in_search("shard", help="For job arrays: write the files of the Ith of N shares of the queries.")
@_as_in_search("threads", "memory", "mpi")
@_as_in_search("min_query_coverage", "taxa", "exclude_taxa", "taxdump", "mode", "iterations", "inclusion")
@click.command(
    "msa", cls=AdvisingCommand, sections=_SECTIONS, advice=search.BLAST_ADVICE, context_settings={"show_default": True}
)
@click.argument("query")
@click.argument("databases", metavar="DB...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="DIR", required=True, help="The folder to write to, which is made if need be.")
@click.option(
    "-f",
    "--outfmt",
    "suffix",
    type=click.Choice(["a3m", "sto"], case_sensitive=False),
    default="a3m",
    help="A3M, or Stockholm (sto).",
)
@click.option("--plot", is_flag=True, help="Also draw how the rows cover each query, in ID.png.")
@click.option("-e", "--evalue", metavar="E", default=1e-4, help="The highest E-value that a row may have.")
@click.option(
    "--max-rows",
    metavar="N",
    type=click.IntRange(1, 10**9),
    default=Depth.max_rows,
    help="The most rows in an alignment, with the query's. If there are more hits, a diverse set is kept.",
)
@click.option(
    "--max-identity",
    metavar="PERCENT",
    type=float,
    default=Depth.max_identity,
    callback=_percentage,
    help="Drop a row that is more identical than this to one that is kept.",
)
def command(suffix: str, plot: bool, max_rows: int, max_identity: float, **given: Any) -> None:
    """Write a deep alignment for each query, for structure prediction.

    DIR/ID.a3m has the query and then its hits, best first, as AlphaFold, Boltz and ColabFold read them.
    DIR/summary.tsv says how deep each alignment is. QUERY and DB are as in `hyblast search`.

    \b
    Examples:
      hyblast msa queries.fa uniref90 -o alignments
      hyblast msa queries.fa uniref90 mgnify -o alignments --iterations 3 --max-identity 90 --plot
    """
    options = search.search_options(given, max_targets=0)
    with suggesting_skip_bad():
        job = SearchJob(options=options, outfmt=parse_format("6"), **given)
        write_alignments(job, Contents(suffix, Depth(max_rows, max_identity), plot))
