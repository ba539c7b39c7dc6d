"""--shard, --db-shard, --resume and --mpi."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TypeVar

from hyblast.cluster.dispatch import coordinate, work
from hyblast.cluster.frames import Frame
from hyblast.cluster.header import Header, searched_with
from hyblast.cluster.journal import SUFFIX, Journal, Searching, lasting_journal, temporary_journal
from hyblast.cluster.pacing import pace_of, paced_sizes
from hyblast.cluster.parts import write_part
from hyblast.cluster.ranks import Ranks, mpi_ranks
from hyblast.cluster.results import pack_results, unpack_results
from hyblast.cluster.tasks import ShardQueries, Task, search_tasks
from hyblast.database.database import fingerprint_of
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record
from hyblast.job.inputs import job_options, job_queries, open_engine
from hyblast.job.progress import progress_bar, say_stages
from hyblast.job.spec import AnnotateJob, Job, SearchJob
from hyblast.report import format_spec
from hyblast.search.block import Block
from hyblast.search.engine import Engine
from hyblast.search.sources import Model
from hyblast.system.output import discard_abandoned, is_stream, open_output, open_text_output
from hyblast.system.resources import available_cpus, available_memory
from hyblast.version import SCORING_REVISION

_Job = TypeVar("_Job", SearchJob, AnnotateJob)


class Output:
    """What becomes of the results: a report, or a part of one. A command that writes something else has a subclass."""

    def open(self, job: SearchJob, stack: ExitStack) -> tuple[Engine, Header]:
        return _open(job, stack)

    def pack(self, engine: Engine, block: Block) -> list[bytes]:
        """Return the body of a frame for each query. The methods after this are called only in the leading process."""
        return pack_results(block)

    def begin(self) -> None:
        """Get ready to write, now that the databases are open."""

    def queries(self, job: SearchJob) -> Iterator[Record | Model]:
        return job_queries(job)

    def received(self, frame: Frame) -> Frame:
        """Return what is to be kept of a frame that has just been found."""
        return frame

    def write(
        self, job: SearchJob, header: Header, frames: Iterator[Frame], queries: ShardQueries, engine: Engine
    ) -> None:
        if job.shard or job.db_shard:
            with open_output(job.out) as part, progress_bar(engine, part):
                write_part(header, frames, queries, part)
        else:
            with open_text_output(job.out, engine.limits.threads) as stream, progress_bar(engine, stream):
                job.outfmt.write(unpack_results(header.info, zip(frames)), stream, header.info)


def run_split(job: SearchJob, output: Output | None = None) -> None:
    output = output or Output()
    lead_or_follow(job, partial(_lead, output=output), partial(_follow, output=output))


def lead_or_follow(
    job: _Job, lead: Callable[[_Job, Ranks | None], None], follow: Callable[[_Job, Ranks], None]
) -> None:
    """Lead, unless this is an MPI rank other than 0. A rank's job gets its share of the node's CPUs and memory."""
    if not job.mpi:
        lead(job, None)
        return
    with mpi_ranks() as ranks:
        threads = job.options.threads or available_cpus(ranks.sharing)
        memory = job.memory or available_memory(ranks.sharing)
        job = replace(job, options=replace(job.options, threads=threads), memory=memory)
        (follow if ranks.rank else lead)(job, ranks)


def _lead(job: SearchJob, ranks: Ranks | None, output: Output) -> None:
    """Read the queries, have them searched, and write the output."""
    job = replace(job, options=job_options(job))
    with ExitStack() as stack:
        engine, header = output.open(job, stack)
        output.begin()
        search: Searching = partial(search_tasks, engine, partial(output.pack, engine))
        if ranks:
            for rank in range(1, ranks.count):
                ranks.send((header, job.options.target_ids), rank)
            search = partial(coordinate, ranks, search, pace_of(engine))
        elif job.resume:
            engine.batch_sizes = paced_sizes(pace_of(engine))
        queries = ShardQueries(output.queries(job), header.shard)

        def found(tasks: Iterator[Task]) -> Iterator[Frame]:
            return map(output.received, search(tasks))

        header, frames = frames_in_order(job, header, iter(queries), found, stack)
        output.write(job, header, frames, queries, engine)
    if job.verbose:
        say_stages(engine)


def _follow(job: SearchJob, ranks: Ranks, output: Output) -> None:
    # Rank 0 has opened the inputs by now, so a fault in them is reported once.
    expected, target_ids = ranks.receive()
    options = job_options(replace(job, options=replace(job.options, target_ids=target_ids)))
    with ExitStack() as stack:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            engine, header = output.open(replace(job, options=options), stack)
        require_same_job(ranks, header, expected)
        work(ranks, partial(search_tasks, engine, partial(output.pack, engine)))
    if job.verbose:
        say_stages(engine)


def require_same_job(ranks: Ranks, own: Header, expected: Header) -> None:
    if difference := own.difference(expected):
        raise HyblastError(f"rank {ranks.rank} differs from rank 0: it has {difference}")


def _open(job: SearchJob, stack: ExitStack) -> tuple[Engine, Header]:
    engine, options, databases, info, taxonomy = open_engine(job, stack)
    tree = None
    if options.taxa or options.exclude_taxa or options.taxdump is not None:
        from hyblast.taxonomy.stored import fingerprint

        tree = fingerprint(taxonomy())
    return engine, Header(
        databases=list(map(fingerprint_of, databases)),
        options=searched_with(engine, options, tree),
        outfmt=format_spec(job.outfmt),
        info=info,
        shard=job.shard or (1, 1),
        db_shard=job.db_shard or (1, 1),
        scoring_revision=SCORING_REVISION,
    )


def frames_in_order(
    job: Job, header: Header, tasks: Iterator[Task], search: Searching, stack: ExitStack
) -> tuple[Header, Iterator[Frame]]:
    """Return the output's header and each task's frame, whether that is saved or is yet to be found."""
    journal = _journal(job, header, stack)
    if journal is None:
        return header, search(tasks)
    header, tasks = stack.enter_context(journal.one_scoring(header, tasks))
    return header, journal.complete(tasks, search)


def _journal(job: Job, header: Header, stack: ExitStack) -> Journal | None:
    if job.resume and not is_stream(job.out):
        discard_abandoned(job.out)
        return stack.enter_context(lasting_journal(job.out + SUFFIX, header))
    if job.resume:
        warnings.warn(f"{job.out} is not a regular file, so --resume saves nothing", HyblastWarning, stacklevel=1)
    return stack.enter_context(temporary_journal()) if job.mpi else None
