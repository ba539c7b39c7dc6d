"""Opening what a job reads."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from hyblast.database import Database
from hyblast.database.database import open_database, volumes_of
from hyblast.errors import UsageError
from hyblast.formats.id_list import read_ids
from hyblast.formats.record import Record
from hyblast.job.checks import check_targets
from hyblast.job.mistakes import warn_of_idle_flags
from hyblast.job.picking import parse_picks, pick, stretch_of_each
from hyblast.job.spec import SearchJob
from hyblast.report import RunInfo, format_spec
from hyblast.search.engine import Engine
from hyblast.search.options import SearchOptions
from hyblast.search.sources import Model, on_master, read_queries_within


def job_options(job: SearchJob) -> SearchOptions:
    """Return the options, with those that are given as files read in."""
    if job.target_list is None or job.options.target_ids is not None:
        return job.options
    return replace(job.options, target_ids=frozenset(read_ids(job.target_list)))


def open_engine(job: SearchJob, stack: ExitStack) -> tuple[Engine, list[Database], RunInfo]:
    """The stack closes the databases."""
    warn_of_idle_flags(format_spec(job.outfmt), job.header, job.show_probabilities)
    options = job.options
    databases = [
        stack.enter_context(open_database(name, as_fasta=job.fasta_targets, skip_bad=job.skip_bad))
        for name in job.databases
    ]
    check_targets(job, databases)
    engine = Engine(volumes_of(*databases), options, job.memory, job.db_shard)
    info = RunInfo(
        " ".join(job.databases), sum(map(len, databases)), sum(database.residue_count for database in databases),
        *engine.maker.scorer.name, job.show_probabilities, header=job.header,
        evalue=options.evalue, program="blastx" if options.translate else job.program,
    )  # fmt: skip
    return engine, databases, info


def job_queries(job: SearchJob) -> Iterator[Record | Model]:
    queries = read_queries_within(job.memory, job.query, msa=job.msa, dna=job.options.translate, skip_bad=job.skip_bad)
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
