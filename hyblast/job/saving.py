"""--save-profile, --save-pssm and --save-msa."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain, islice

from hyblast.errors import UsageError
from hyblast.formats.msa import msa_format, write_msa
from hyblast.formats.record import Record
from hyblast.job.spec import SearchJob
from hyblast.search.engine import Engine
from hyblast.search.iteration import Found, next_query
from hyblast.search.saving import alignment, write_ascii_pssm, write_query
from hyblast.search.sources import Model
from hyblast.system.output import open_text_output


def savable(job: SearchJob, queries: Iterator[Record | Model]) -> Iterator[Record | Model]:
    """Return the queries, having made sure that the files can hold as many."""
    first = list(islice(queries, 2))
    if len(first) > 1 and job.save_pssm:
        raise UsageError("a PSSM file holds one query; give one, or use --save-profile")
    if len(first) > 1 and job.save_msa and msa_format(job.save_msa) != "stockholm":
        raise UsageError(f"{job.save_msa} can hold one query's alignment; give one, or use Stockholm (.sto)")
    return chain(first, queries)


def open_saver(job: SearchJob, engine: Engine, stack: ExitStack) -> Callable[[Found], None]:
    """Return what writes a query's profile and alignment. The stack closes the files."""
    paths = (job.save_profile, job.save_pssm, job.save_msa)
    profiles, pssm, msa = (stack.enter_context(open_text_output(path)) if path else None for path in paths)

    def save(found: Found) -> None:
        hits = found.included
        query = next_query(found.first, hits, engine.maker) if job.save_next_profile else found.last
        if profiles:
            write_query(query, profiles)
        if pssm:
            write_ascii_pssm(query, pssm)
        if msa and job.save_msa:
            write_msa(alignment(query.record, hits), msa_format(job.save_msa), msa)

    return save
