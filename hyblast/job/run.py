"""Running a job."""

from contextlib import ExitStack
from dataclasses import replace

from hyblast.formats.record import Record
from hyblast.job.checks import check_job
from hyblast.job.inputs import job_options, job_queries, open_engine
from hyblast.job.progress import progress_bar, say_stages
from hyblast.job.sorting import sorting_queries
from hyblast.job.spec import SearchJob
from hyblast.report import RunInfo
from hyblast.search.block import Block
from hyblast.search.query import QueryMaker
from hyblast.system.output import open_text_output
from hyblast.system.resources import available_cpus


def run(job: SearchJob) -> None:
    check_job(job)
    if job.is_split:
        from hyblast.job.split import run_split

        run_split(job)
        return
    job = replace(job, options=job_options(job))
    with ExitStack() as stack:
        stream = stack.enter_context(open_text_output(job.out, job.options.threads or available_cpus()))
        engine, _, _, info, _ = open_engine(job, stack)
        engine.shows_alignments = job.outfmt.shows_alignments or job.saves
        queries, saver = job_queries(job), None
        if job.saves:
            from hyblast.job.saving import open_saver, savable

            queries, saver = savable(job, queries), open_saver(job, stack)
        with progress_bar(engine, stream), engine.workers() as workers:
            blocks = sorting_queries(engine.search(queries, workers, saver), job, stack)
            job.outfmt.write(blocks, stream, info, workers.map)
    if job.verbose:
        say_stages(engine)


def write_no_hits(job: SearchJob) -> None:
    """Write the report of a search that has no targets."""
    scoring = QueryMaker(job.options).scorer.name
    info = RunInfo(
        " ".join(job.databases), 0, 0, *scoring,
        header=job.header, evalue=job.options.evalue, program=job.reported_program,
    )  # fmt: skip
    records = (each if isinstance(each, Record) else Record(each.id, "") for each in job_queries(job))
    with ExitStack() as stack:
        stream = stack.enter_context(open_text_output(job.out))
        job.outfmt.write(sorting_queries(map(Block.without_hits, records), job, stack), stream, info)
