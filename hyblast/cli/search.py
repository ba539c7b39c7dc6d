"""`hyblast search`."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from hyblast.database import Database
from hyblast.formats.fasta import read_fasta
from hyblast.kernels.simd import active_family
from hyblast.output import open_text_output
from hyblast.report import Format, RunInfo, parse_format
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.query import DEFAULT_MATRIX, PEPTIDE_LENGTH, PEPTIDE_MATRIX
from hyblast.search.searcher import Searcher

_DEFAULTS = SearchOptions()


def _format(_context: click.Context, _parameter: click.Parameter, spec: str) -> Format:
    try:
        return parse_format(spec)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command("search", context_settings={"show_default": True})
@click.argument("query")
@click.argument("db")
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; '-' is standard output.")
@click.option(
    "-f",
    "--outfmt",
    metavar="FORMAT",
    default="6",
    callback=_format,
    help="6 (table), 7 (commented table), 10 (CSV), 0 (alignments), 5 (XML), json or html; "
    'columns as in "6 qseqid sseqid evalue".',
)
@click.option("--header", is_flag=True, help="In formats 6 and 10, name the columns in a first line.")
@click.option("--show-probabilities", is_flag=True, help="In format 0, add each column's probability.")
@click.option("-e", "--evalue", metavar="E", default=_DEFAULTS.evalue, help="The highest E-value to report.")
@click.option("-k", "--max-targets", metavar="N", default=_DEFAULTS.max_targets, help="Targets per query; 0 for all.")
@click.option("--max-hsps", metavar="N", default=_DEFAULTS.max_hsps, help="Alignments per target; 0 for all.")
@click.option("--mode", type=click.Choice(list(MODES)), default=_DEFAULTS.mode, help="Speed against sensitivity.")
@click.option(
    "--matrix",
    metavar="NAME|FILE",
    help=f"Substitution matrix.  [default: {DEFAULT_MATRIX}; {PEPTIDE_MATRIX} under {PEPTIDE_LENGTH} residues]",
)
@click.option("--gap-open", metavar="D", type=float, help="A gap of length k costs D + E*k.  [default: by the matrix]")
@click.option("--gap-extend", metavar="E", type=float, help="See --gap-open.  [default: by the matrix]")
@click.option(
    "--no-mask",
    "mask",
    flag_value=False,
    default=True,
    show_default=False,
    help="Let tandem repeats score. E-values may then be far too small.",
)
@click.option(
    "--composition",
    type=click.Choice(["pair", "none"]),
    default=_DEFAULTS.composition,
    help="Adjust each pair's scores to its amino-acid composition.",
)
@click.option("-t", "--threads", metavar="N", type=int, help="Threads.  [default: the CPUs this job may use]")
@click.option("-v", "--verbose", is_flag=True, help="Print what passed each stage, and its time, to standard error.")
def command(
    query: str, db: str, out: str, outfmt: Format, header: bool, show_probabilities: bool, verbose: bool, **rest: Any
) -> None:
    """Search protein queries against a database.

    QUERY is FASTA, or '-' for standard input. DB is a name given to makedb, or FASTA.

    \b
    Examples:
      hyblast search queries.fa swissprot -e 1e-5 -o hits.tsv
      hyblast search queries.fa targets.fa --mode sensitive -f 0 --show-probabilities
      hyblast search queries.fa swissprot --matrix BLOSUM62 --gap-open 12.5 --gap-extend 0.8
    """
    try:
        options = SearchOptions(**rest)
    except ValueError as error:
        field, _, rule = str(error).partition(" ")
        raise click.UsageError(f"--{field.replace('_', '-')} {rule}") from None
    if query == db == "-":
        raise click.UsageError("QUERY and DB cannot both be standard input")
    _refuse_overwriting(out, [query, db, db + ".hydb", options.matrix or ""])

    with open_text_output(out) as stream, Database._with_threads(db, options.threads) as database:
        searcher = Searcher(database, options)
        system = searcher._maker.scoring.system
        run = RunInfo(
            db, len(database), database.residue_count, system.matrix.name, system.gap_open, system.gap_extend,
            show_probabilities, header=header, evalue=options.evalue,
        )  # fmt: skip
        with _progress_bar(searcher, shown=sys.stderr.isatty() and not stream.isatty()):
            outfmt.write(searcher.search(read_fasta(query)), stream, run)
    if verbose:
        heading = f"{options.mode} mode, {run.matrix} {run.gap_open:g}/{run.gap_extend:g}, {active_family()} kernels"
        click.echo("\n".join([heading, *searcher._pipeline.stages.lines()]), err=True)


def _refuse_overwriting(out: str, inputs: list[str]) -> None:
    for name in inputs:
        if "-" not in (out, name) and os.path.isfile(out) and os.path.isfile(name) and os.path.samefile(out, name):
            raise click.UsageError(f"--out would overwrite the input {name}")


@contextmanager
def _progress_bar(searcher: Searcher, shown: bool) -> Iterator[None]:
    if not shown:
        yield
        return
    from tqdm import tqdm

    stages = searcher._pipeline.stages
    layout = "{bar} {n:,.0f} of {total:,.0f} queries read so far [{elapsed}]"
    with tqdm(total=1, bar_format=layout, leave=False, delay=0.5) as bar:

        def advance(queries: float) -> None:
            bar.total = stages.passed["queries"]
            bar.update(min(queries, bar.total - bar.n))

        searcher._pipeline.on_progress = advance
        yield
