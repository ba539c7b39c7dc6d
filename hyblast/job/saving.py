"""--save-profile, --save-pssm and --save-msa."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice

from hyblast.errors import UsageError
from hyblast.formats.msa.writing import QueryAlignment, msa_format, write_msa
from hyblast.formats.record import Record
from hyblast.job.spec import SearchJob
from hyblast.search.iteration import Saver
from hyblast.search.query import Query
from hyblast.search.saving import write_ascii_pssm, write_query
from hyblast.search.sources import Model
from hyblast.system.output import open_text_output


def savable(job: SearchJob, queries: Iterator[Record | Model]) -> Iterator[Record | Model]:
    """Return the queries, having made sure that the files can hold as many."""
    first = list(islice(queries, 2))
    if len(first) > 1 and job.save_pssm:
        raise UsageError("a PSSM file holds one query; give one, or use --save-profile")
    if len(first) > 1 and job.save_msa and msa_format(job.save_msa) != "stockholm":
        raise UsageError(
            f"{job.save_msa} can hold one query's alignment; give one, or use Stockholm (.sto) or `hyblast msa`"
        )
    return chain(first, queries)


def open_saver(job: SearchJob, stack: ExitStack) -> Saver:
    """Return what writes a query's profile and alignment. The stack closes the files."""
    paths = (job.save_profile, job.save_pssm, job.save_msa)
    profiles, pssm, msa = (stack.enter_context(open_text_output(path)) if path else None for path in paths)

    def save(query: Query, alignment: QueryAlignment | None) -> None:
        if profiles:
            write_query(query, profiles)
        if pssm:
            write_ascii_pssm(query, pssm)
        if msa and alignment and job.save_msa:
            write_msa(alignment, msa_format(job.save_msa), msa)

    return Saver(save, bool(msa), job.save_next_profile)
