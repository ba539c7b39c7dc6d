"""From BLAST's flags and defaults to a search."""

import os
import warnings
from dataclasses import replace
from typing import Any

import click

from hyblast.cli.blast.command import fail_on_database
from hyblast.cli.blast.flags import Flags
from hyblast.cli.blast.targets import find_targets
from hyblast.cli.foreign import GAP_COSTS
from hyblast.cli.options import parse_taxa
from hyblast.database.blast.folders import configured_folders, find_list
from hyblast.errors import HyblastWarning
from hyblast.formats.detect import query_kind
from hyblast.formats.streams import open_text
from hyblast.job.mistakes import refuse_overwriting, require_one_stdin
from hyblast.job.picking import parse_range
from hyblast.job.run import run
from hyblast.job.spec import SearchJob
from hyblast.report import Format, parse_format
from hyblast.report.columns import Tabular
from hyblast.report.naming import GiNaming
from hyblast.report.pairwise import Pairwise
from hyblast.report.xml import Xml
from hyblast.search.options import BlastOptions
from hyblast.search.sources import LowerCase

_TARGETS, _ALIGNMENTS = 500, 250


def search_job(flags: Flags, **settings: Any) -> SearchJob:
    """Return the job that the shared flags ask for. `settings` are a program's own BlastOptions."""
    _check_location(flags)
    outfmt, max_targets = _report(flags)
    matrix = flags.matrix or "BLOSUM62"
    gap_open, gap_extend = GAP_COSTS.get(matrix.upper(), (None, None))
    try:
        options = BlastOptions(
            evalue=flags.evalue,
            max_targets=max_targets,
            max_hsps=flags.max_hsps or 0,
            min_query_coverage=_least_coverage(flags.qcov_hsp_perc),
            matrix=matrix,
            gap_open=gap_open if flags.gapopen is None else flags.gapopen,
            gap_extend=flags.gapextend or gap_extend,
            composition="none" if flags.comp_based_stats in ("0", "F") else "pair",
            database_residues=flags.dbsize or None,
            search_space=flags.searchsp,
            culling_limit=flags.culling_limit,
            subject_besthit=flags.subject_besthit,
            threads=flags.num_threads,
            **_taxa(flags),
            **settings,
        )
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    targets = find_targets(flags, options.translate_targets)
    if isinstance(outfmt, Tabular | Pairwise | Xml):
        shows_gis = flags.show_gis and targets.naming.parses_ids
        outfmt = replace(outfmt, naming=GiNaming() if shows_gis else targets.naming)
    uses_taxonomy = options.taxa or options.exclude_taxa or outfmt.taxonomy_use
    return SearchJob(
        query="-" if flags.query is None else flags.query,
        query_span=flags.query_loc,
        lower_case=_lower_case(flags),
        fasta_targets=flags.subject is not None,
        databases=targets.databases,
        fasta_last=True,
        descendants=False if flags.no_taxid_expansion else None,
        strict_taxa=False,
        taxonomy_folders=tuple(configured_folders()) if uses_taxonomy else (),
        options=options,
        outfmt=outfmt,
        out=flags.out,
        target_list=flags.seqidlist and find_list(flags.seqidlist),
    )


def run_blast(job: SearchJob) -> None:
    if not (job.options.taxa or job.options.exclude_taxa):
        run(job)
        return
    from hyblast.database.taxa import NoTargets

    try:
        run(job)
    except NoTargets as error:
        fail_on_database(error)


def check_checkpoint(name: str) -> None:
    if os.path.isfile(name):  # what is read from a pipe would be lost
        with open_text(name) as text:
            if query_kind(text) not in ("profile", "pssm"):
                raise click.UsageError(f"{name}: -in_pssm takes an ASCII PSSM or hyblast's own file, not ASN.1")


def _taxa(flags: Flags) -> dict[str, Any]:
    names = ("taxids", "taxidlist", "negative_taxids", "negative_taxidlist")
    given = [name for name in names if getattr(flags, name) is not None]
    if len(given) > 1:
        raise click.UsageError(f"-{given[0]} cannot be combined with -{given[1]}")
    for name in given:
        text = getattr(flags, name)
        if name.endswith("list"):
            text = find_list(text)
            require_one_stdin(text, "-" if flags.query is None else flags.query)
            refuse_overwriting(flags.out, [text])
        try:
            taxa = parse_taxa("@" + text if name.endswith("list") else text)
        except ValueError as error:
            raise click.UsageError(f"-{name}: {error}") from None
        return {"exclude_taxa" if name.startswith("negative") else "taxa": taxa}
    return {}


def _lower_case(flags: Flags) -> LowerCase | None:
    if not flags.lcase_masking:
        return None
    subject = flags.subject or ""
    if subject == "-" or (os.path.exists(subject) and not os.path.isfile(subject)):
        raise click.UsageError(f"-lcase_masking reads -subject twice, so {subject} must be a file")
    return "soft" if flags.soft_masking else "hard"


def _least_coverage(percent: float) -> float:
    """BLAST adds 0.5 to a coverage under 99 before it compares."""
    return max(percent - 0.5, 0) if percent < 99.5 else percent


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
        outfmt = parse_format(flags.outfmt, as_blast=True)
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
