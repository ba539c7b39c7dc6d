"""Running a job."""

from contextlib import ExitStack
from dataclasses import replace

from hyblast.job.checks import check_job
from hyblast.job.inputs import job_options, job_queries, open_engine
from hyblast.job.progress import progress_bar, say_stages
from hyblast.job.spec import SearchJob
from hyblast.output import open_text_output


def run(job: SearchJob) -> None:
    check_job(job)
    if job.is_split:
        from hyblast.job.split import run_split

        run_split(job)
        return
    job = replace(job, options=job_options(job))
    with ExitStack() as stack:
        stream = stack.enter_context(open_text_output(job.out))
        engine, _, info = open_engine(job, stack)
        queries, saver = job_queries(job), None
        if job.saves:
            from hyblast.job.saving import open_saver, savable

            queries, saver = savable(job, queries), open_saver(job, engine, stack)
        with progress_bar(engine, stream):
            job.outfmt.write(engine.search(queries, saver), stream, info)
    if job.verbose:
        say_stages(engine)
