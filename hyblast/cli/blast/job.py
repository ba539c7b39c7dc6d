"""From BLAST's flags and defaults to a search."""

import os
import warnings
from typing import Any

import click

from hyblast.cli.blast.flags import Flags
from hyblast.cli.blast.names import find_databases
from hyblast.cli.group import fail
from hyblast.cli.search_job import SearchJob
from hyblast.database import Database
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.report import Format, parse_format
from hyblast.report.pairwise import Pairwise
from hyblast.search.options import SearchOptions
from hyblast.search.picking import parse_range

_DATABASE_ERROR = 2  # BLAST's exit status
_TARGETS, _ALIGNMENTS = 500, 250
_GAP_COSTS = {
    "BLOSUM45": (14, 2), "BLOSUM50": (13, 2), "BLOSUM62": (11, 1), "BLOSUM80": (10, 1), "BLOSUM90": (10, 1),
    "PAM30": (9, 1), "PAM70": (10, 1), "PAM250": (14, 2),
}  # fmt: skip


def search_job(flags: Flags, **settings: Any) -> SearchJob:
    """Return the job that the shared flags ask for. `settings` are a program's own SearchOptions."""
    _check_location(flags)
    outfmt, max_targets = _report(flags)
    matrix = flags.matrix or "BLOSUM62"
    gap_open, gap_extend = _GAP_COSTS.get(matrix.upper(), (None, None))
    try:
        options = SearchOptions(
            evalue=flags.evalue,
            max_targets=max_targets,
            max_hsps=flags.max_hsps or 0,
            min_query_coverage=flags.qcov_hsp_perc,
            matrix=matrix,
            gap_open=gap_open if flags.gapopen is None else flags.gapopen,
            gap_extend=flags.gapextend or gap_extend,
            composition="none" if flags.comp_based_stats in ("0", "F") else "pair",
            database_residues=flags.dbsize or None,
            threads=flags.num_threads,
            **settings,
        )
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    return SearchJob(
        query="-" if flags.query is None else flags.query,
        query_span=flags.query_loc,
        fasta_targets=flags.subject is not None,
        databases=_databases(flags),
        options=options,
        outfmt=outfmt,
        out=flags.out,
        target_list=flags.seqidlist,
    )


def _check_location(flags: Flags) -> None:
    if flags.query_loc is None:
        return
    try:
        parse_range(flags.query_loc)
    except ValueError as error:
        raise click.UsageError(f"-query_loc: {error}") from None
    if flags.qcov_hsp_perc:
        raise click.UsageError("-qcov_hsp_perc is not supported with -query_loc: coverage is of the whole query")


def _report(flags: Flags) -> tuple[Format, int]:
    """Return the format, and how many targets it needs."""
    try:
        outfmt = parse_format(flags.outfmt)
    except ValueError as error:
        raise click.UsageError(f"-outfmt: {error}") from None
    listed, aligned = flags.num_descriptions, flags.num_alignments
    if flags.max_target_seqs:
        if (listed, aligned) != (None, None):
            raise click.UsageError("-max_target_seqs cannot be combined with -num_descriptions or -num_alignments")
        return outfmt, flags.max_target_seqs
    if isinstance(outfmt, Pairwise):
        listed, aligned = _TARGETS if listed is None else listed, _ALIGNMENTS if aligned is None else aligned
        return Pairwise(listed, aligned), max(listed, aligned, 1)
    if aligned == 0:
        raise click.UsageError("-num_alignments 0 leaves nothing to report, except in format 0")
    if listed is not None:
        warnings.warn("-num_descriptions applies to format 0 only; use -max_target_seqs", HyblastWarning, stacklevel=2)
    return outfmt, aligned or _TARGETS


def _databases(flags: Flags) -> tuple[str, ...]:
    if flags.subject is not None and flags.db is None:
        return (flags.subject,)
    if flags.db is None or flags.subject is not None:
        raise click.UsageError("give either -db or -subject")
    names = find_databases(flags.db)
    for name in names:
        if not os.path.exists(name):  # FASTA is not tried here, because opening it is formatting it
            try:
                Database(name).close()
            except HyblastError as error:
                fail(str(error), _DATABASE_ERROR)
    return names
