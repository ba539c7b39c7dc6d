"""Opening what a job reads."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from hyblast.database import Database
from hyblast.database.database import has_parsed_ids, open_database
from hyblast.database.volume import summed
from hyblast.errors import UsageError
from hyblast.formats.ids.id_list import read_ids
from hyblast.formats.record import Record
from hyblast.formats.streams import open_text
from hyblast.job.checks import check_target_ids, check_targets
from hyblast.job.mistakes import warn_of_idle_flags
from hyblast.job.picking import parse_picks, pick, stretch_of_each
from hyblast.job.spec import SearchJob
from hyblast.job.taxonomy import TaxonomicEngine, check_taxonomy
from hyblast.report import RunInfo, format_spec
from hyblast.search.engine import Engine
from hyblast.search.options import BlastOptions, SearchOptions
from hyblast.search.scope import chosen_volumes, first_words, taxonomy_for
from hyblast.search.soft_masks import TargetMasks
from hyblast.search.sources import Model, on_master, read_queries_within

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy


class Opened(NamedTuple):
    engine: Engine
    options: SearchOptions  # the whole search's; a database shard's engine leaves the ranking to the merge
    databases: list[Database]
    info: RunInfo
    taxonomy: Callable[[], "Taxonomy"]


def job_options(job: SearchJob) -> SearchOptions:
    """Return the options, with the format's own default and with those that are given as files read in."""
    options = replace(job.options, top=job.outfmt.usual_top) if job.options.top is None else job.options
    if job.target_list is None or options.target_ids is not None:
        return options
    return replace(options, target_ids=frozenset(read_ids(job.target_list)))


def open_engine(job: SearchJob, stack: ExitStack) -> Opened:
    """The stack closes the databases."""
    warn_of_idle_flags(format_spec(job.outfmt), job.header, job.show_probabilities)
    options, name, use = job.options, " ".join(job.databases), job.outfmt.taxonomy_use
    how = {"as_fasta": job.fasta_targets, "skip_bad": job.skip_bad, "fasta_last": job.fasta_last}
    databases = [
        stack.enter_context(open_database(each, dna=options.translate_targets, **how)) for each in job.databases
    ]
    check_targets(databases)
    taxonomy = cache(partial(taxonomy_for, databases, options, job.taxonomy_folders))
    if use - {"optional"} or options.taxdump is not None:
        check_taxonomy(taxonomy(), use, name)
    volumes = chosen_volumes(databases, options, taxonomy, job.descendants, job.strict_taxa)
    if options.target_ids is not None:
        words, missing = first_words(volumes, options.target_ids)
        check_target_ids(job, options.target_ids, missing)
        options = replace(options, target_ids=words | missing)
    # Saved results may be asked for in any format later.
    make = partial(TaxonomicEngine, taxonomy) if use or job.is_split else Engine
    engine = make(volumes, _for_db_shard(options) if job.db_shard else options, job.memory, job.db_shard)
    engine.stages.is_timed = job.verbose
    if job.lower_case and job.fasta_targets:
        engine.target_masks = _lower_case_of(job.databases[0], options.translate_targets)
    sequences, residues = summed(volume.totals for volume in volumes)
    info = RunInfo(
        name, sequences, residues, *engine.maker.scorer.name, job.show_probabilities,
        header=job.header, evalue=options.evalue, program=job.reported_program,
        parsed_ids=all(map(has_parsed_ids, databases)),
    )  # fmt: skip
    return Opened(engine, options, databases, info, taxonomy)


def _lower_case_of(fasta: str, dna: bool) -> TargetMasks:
    from hyblast.formats.lower_case import with_masked_letters

    with warnings.catch_warnings(), open_text(fasta) as text:
        warnings.simplefilter("ignore")  # opening it as a database has given them
        return TargetMasks(masked for _, masked in with_masked_letters(text, dna))


def _for_db_shard(options: SearchOptions) -> SearchOptions:
    """Return the options without those that weigh a hit against all the others, which are left to the merge."""
    if isinstance(options, BlastOptions) and options.culling_limit:  # it comes before the other two limits
        options = replace(options, culling_limit=0, max_hsps=0, max_targets=0)
    return replace(
        options, top=None, range_culling=False, max_targets=0 if options.range_culling else options.max_targets
    )


def job_queries(job: SearchJob) -> Iterator[Record | Model]:
    queries = read_queries_within(
        job.memory, job.query, msa=job.msa, dna=job.options.translate, skip_bad=job.skip_bad, lower_case=job.lower_case
    )
    source = "standard input" if job.query == "-" else job.query
    if job.master:
        queries = on_master(queries, job.master, source)
    if job.ids:
        try:
            queries = pick(queries, parse_picks(job.ids), source)
        except ValueError as error:
            raise UsageError(f"--ids: {error}") from None
    if job.query_span is not None:
        queries = stretch_of_each(queries, job.query_span, source)
    return queries
