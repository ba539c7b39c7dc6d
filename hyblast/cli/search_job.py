"""A search from files to files, as the commands that search all run it."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Literal

import click

from hyblast.cli.checks import warn_of_idle_flags
from hyblast.cli.search_checks import check_job, check_targets
from hyblast.cli.search_progress import progress_bar, say_stages
from hyblast.database import Database
from hyblast.formats.id_list import read_ids
from hyblast.formats.record import Record
from hyblast.output import open_text_output
from hyblast.report import Format, RunInfo, format_spec
from hyblast.search.options import SearchOptions
from hyblast.search.picking import parse_picks, pick, stretch_of_each
from hyblast.search.searcher import Searcher
from hyblast.search.sources import Master, Model, on_master, read_queries_within


@dataclass(frozen=True, kw_only=True)
class SearchJob:
    query: str
    databases: tuple[str, ...]
    options: SearchOptions
    outfmt: Format
    out: str = "-"
    header: bool = False
    show_probabilities: bool = False
    msa: bool = False
    master: Master | None = None  # of an alignment; None leaves the choice of positions to its columns
    skip_bad: bool = False
    fasta_targets: bool = False  # read the databases as FASTA, even beside a database of the same name
    ids: tuple[str, ...] = ()  # as given to --ids
    query_span: str | None = None  # START-END of every query
    target_list: str | None = None
    save_profile: str | None = None
    save_pssm: str | None = None
    save_msa: str | None = None
    save_next_profile: bool = False  # save the profile that the last round's hits make, not the one that found them
    memory: int | None = None  # in bytes
    shard: tuple[int, int] | None = None
    db_shard: tuple[int, int] | None = None
    resume: bool = False
    mpi: bool = False
    verbose: bool = False
    program: Literal["blastp", "psiblast"] = "blastp"  # what reports call a search with proteins

    @property
    def is_split(self) -> bool:
        """Whether it is cut up among processes or in time."""
        return bool(self.shard or self.db_shard or self.resume or self.mpi)

    @property
    def saves(self) -> bool:
        """Whether it writes a profile or an alignment besides its report."""
        return bool(self.save_profile or self.save_pssm or self.save_msa)


def run(job: SearchJob) -> None:
    check_job(job)
    if job.is_split:
        from hyblast.cli.search_split import run_split

        run_split(job)
        return
    job = replace(job, options=job_options(job))
    with ExitStack() as stack:
        stream = stack.enter_context(open_text_output(job.out))
        searcher, _, info = open_searcher(job, stack)
        if job.saves:
            from hyblast.cli.search_saving import saving_results

            results = saving_results(job, searcher, stack, job_queries(job))
        else:
            results = searcher.search(job_queries(job))
        with progress_bar(searcher, stream):
            job.outfmt.write(results, stream, info)
    if job.verbose:
        say_stages(searcher, info)


def job_options(job: SearchJob) -> SearchOptions:
    """Return the options, with those that are given as files read in."""
    if job.target_list is None or job.options.target_ids is not None:
        return job.options
    return replace(job.options, target_ids=frozenset(read_ids(job.target_list)))


def open_searcher(job: SearchJob, stack: ExitStack) -> tuple[Searcher, list[Database], RunInfo]:
    """The stack closes the databases."""
    warn_of_idle_flags(format_spec(job.outfmt), job.header, job.show_probabilities)
    options = job.options
    databases = [
        stack.enter_context(Database._opened(name, job.fasta_targets, job.skip_bad))
        for name in job.databases
    ]
    check_targets(job, databases)
    searcher = Searcher(databases, options, _memory=job.memory, _db_shard=job.db_shard)
    system = searcher._maker.scoring.system
    info = RunInfo(
        " ".join(job.databases), sum(map(len, databases)), sum(database.residue_count for database in databases),
        system.matrix.name, system.gap_open, system.gap_extend, job.show_probabilities, header=job.header,
        evalue=options.evalue, program="blastx" if options.translate else job.program,
    )  # fmt: skip
    return searcher, databases, info


def job_queries(job: SearchJob) -> Iterator[Record | Model]:
    queries = read_queries_within(job.memory, job.query, msa=job.msa, dna=job.options.translate, skip_bad=job.skip_bad)
    source = "standard input" if job.query == "-" else job.query
    if job.master:
        queries = on_master(queries, job.master, source)
    if job.ids:
        try:
            queries = pick(queries, parse_picks(job.ids), source)
        except ValueError as error:
            raise click.UsageError(f"--ids: {error}") from None
    if job.query_span is not None:
        queries = stretch_of_each(queries, job.query_span, source)
    return queries
