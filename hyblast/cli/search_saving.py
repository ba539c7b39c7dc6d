"""--save-profile, --save-pssm and --save-msa."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, islice, tee
from typing import TYPE_CHECKING

import click

from hyblast.formats.msa import msa_format, write_msa
from hyblast.formats.record import Record
from hyblast.output import open_text_output
from hyblast.search.hits import Result
from hyblast.search.iteration import included, next_query
from hyblast.search.saving import alignment, write_ascii_pssm, write_profile
from hyblast.search.searcher import Searcher
from hyblast.search.selection import select, widened
from hyblast.search.sources import Model
from hyblast.search.spans import in_whole

if TYPE_CHECKING:
    from hyblast.cli.search_job import SearchJob


def saving_results(
    job: "SearchJob", searcher: Searcher, stack: ExitStack, queries: Iterable[Record | Model]
) -> Iterator[Result]:
    """Search, and write each result's profile and alignment on its way to the report. The stack closes the files."""
    queries = iter(queries)
    first = list(islice(queries, 2))
    if len(first) > 1 and job.save_pssm:
        raise click.UsageError("a PSSM file holds one query; give one, or use --save-profile")
    if len(first) > 1 and job.save_msa and msa_format(job.save_msa) != "stockholm":
        raise click.UsageError(f"{job.save_msa} can hold one query's alignment; give one, or use Stockholm (.sto)")
    paths = (job.save_profile, job.save_pssm, job.save_msa)
    profiles, pssm, msa = (stack.enter_context(open_text_output(path)) if path else None for path in paths)
    options = searcher._options
    queries, sources = tee(chain(first, queries)) if job.save_next_profile else (chain(first, queries), iter(()))
    # The alignment holds every included hit, whatever the report is limited to.
    for result in searcher._unselected(queries, widened(options)):
        saved = result
        if job.save_next_profile:
            hits = included(result, options.inclusion)
            saved = replace(result, _searched=next_query(searcher._prepared(next(sources)), hits, searcher._maker))
        if profiles:
            write_profile(saved, profiles)
        if pssm:
            write_ascii_pssm(saved, pssm)
        if msa and job.save_msa:
            write_msa(alignment(result, options.inclusion), msa_format(job.save_msa), msa)
        yield select(in_whole(result), options)
