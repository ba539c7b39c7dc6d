"""A search from files to files, as the commands that search all run it."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, Any, Literal

import click

from hyblast.cli.checks import refuse_overwriting, warn_of_idle_flags
from hyblast.database import Database
from hyblast.database.layout import SUFFIX
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.id_list import read_ids
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.kernels.simd import active_family
from hyblast.output import open_text_output
from hyblast.report import Format, RunInfo, format_spec
from hyblast.report.scoring import Search, marking_short
from hyblast.search.options import SearchOptions
from hyblast.search.picking import parse_picks, pick, stretch_of_each
from hyblast.search.searcher import Searcher
from hyblast.search.sources import Model, read_queries

_BAR_DELAY = 0.5  # seconds; a quick search shows no bar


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
    fasta_targets: bool = False  # read the databases as FASTA, even beside a database of the same name
    ids: tuple[str, ...] = ()  # as given to --ids
    query_span: str | None = None  # START-END of every query
    target_list: str | None = None
    save_profile: str | None = None
    save_pssm: str | None = None
    save_msa: str | None = None
    memory: int | None = None  # in bytes
    shard: tuple[int, int] | None = None
    db_shard: tuple[int, int] | None = None
    resume: bool = False
    mpi: bool = False
    verbose: bool = False
    program: Literal["blastp", "psiblast"] = "blastp"  # what reports call a search with proteins

    @property
    def saves(self) -> bool:
        """Whether it writes a profile or an alignment besides its report."""
        return bool(self.save_profile or self.save_pssm or self.save_msa)


def run(job: SearchJob) -> None:
    _check_paths(job)
    if max(job.options.max_targets, job.options.max_hsps) > sys.maxsize:
        raise click.UsageError(f"a limit on targets or HSPs can be at most {sys.maxsize:,}")
    if job.options.translate and (job.msa or job.saves):
        raise click.UsageError("--translate cannot be combined with --msa or --save-*: DNA has no single profile")
    if not (job.mpi or job.shard or job.db_shard) and os.environ.get("OMPI_COMM_WORLD_SIZE", "1") != "1":
        warnings.warn("without --mpi, every rank runs the whole search", HyblastWarning, stacklevel=1)
    if job.shard or job.db_shard or job.resume or job.mpi:
        from hyblast.cli.search_split import run_split

        run_split(job)
        return
    job = replace(job, options=job_options(job))
    with ExitStack() as stack:
        stream = stack.enter_context(open_text_output(job.out))
        searcher, _, info = open_searcher(job, stack)
        search: Search = searcher.search
        if job.saves:
            from hyblast.cli.search_saving import saving_results

            search = partial(saving_results, job, searcher, stack)
        results = marking_short(search, job_queries(job), job.options)
        with progress_bar(searcher, stream):
            job.outfmt.write(results, stream, info)
    if job.verbose:
        say_stages(searcher, info)


def job_options(job: SearchJob) -> SearchOptions:
    """Return the options, with those that are given as files read in."""
    if job.target_list is None:
        return job.options
    return replace(job.options, target_ids=frozenset(read_ids(job.target_list)))


def open_searcher(job: SearchJob, stack: ExitStack) -> tuple[Searcher, list[Database], RunInfo]:
    """The stack closes the databases."""
    warn_of_idle_flags(format_spec(job.outfmt), job.header, job.show_probabilities)
    options = job.options
    databases = [
        stack.enter_context(Database._with_threads(name, options.threads, job.fasta_targets)) for name in job.databases
    ]
    _check_targets(job, databases)
    searcher = Searcher(databases, options)
    if job.memory or job.db_shard:
        searcher._confine(job.memory, job.db_shard)
    system = searcher._maker.scoring.system
    info = RunInfo(
        " ".join(job.databases), sum(map(len, databases)), sum(database.residue_count for database in databases),
        system.matrix.name, system.gap_open, system.gap_extend, job.show_probabilities, header=job.header,
        evalue=options.evalue, program="blastx" if options.translate else job.program,
    )  # fmt: skip
    return searcher, databases, info


def _check_targets(job: SearchJob, databases: list[Database]) -> None:
    if len({database._header for database in databases}) < len(databases):
        warnings.warn(
            "a database is given twice, which doubles its hits and every E-value", HyblastWarning, stacklevel=1
        )
    wanted = job.options.target_ids
    if wanted is not None and not wanted:
        warnings.warn(f"{job.target_list}: no ids, so no target is reported", HyblastWarning, stacklevel=1)
    if wanted:
        known = {database[index].id for database in databases for index in database._file().candidates(set(wanted))}
        if missing := wanted - known:
            example = f"such as {excerpt(min(missing))!r}; an id is a title's whole first word"
            message = f"{job.target_list}: ids that are in no database: {len(missing):,} of {len(wanted):,} ({example})"
            warnings.warn(message, HyblastWarning, stacklevel=1)


def say_stages(searcher: Searcher, info: RunInfo) -> None:
    mode, limits = searcher._options.mode, searcher._limits
    heading = [
        f"{mode} mode, {info.matrix} {info.gap_open:g}/{info.gap_extend:g}, {active_family()} kernels",
        f"threads {limits.threads}, batch {limits.batch_residues:,} residues, chunk {limits.chunk_residues:,} residues",
    ]
    click.echo("\n".join([*heading, *searcher._stages.lines()]), err=True)


def _check_paths(job: SearchJob) -> None:
    if "" in (job.query, *job.databases, job.out, job.target_list):
        raise HyblastError("a file's name is empty; is a shell variable unset?")
    if "" in (job.options.matrix, job.save_profile, job.save_pssm, job.save_msa):
        warnings.warn("an option with an empty file name is ignored", HyblastWarning, stacklevel=1)
    inputs = [name for name in (job.query, *job.databases, job.options.matrix, job.target_list) if name]
    inputs += [each[1:] for each in job.ids if each.startswith("@")]
    if inputs.count("-") > 1:
        raise click.UsageError("only one input can be standard input")
    outputs = [name for name in (job.out, job.save_profile, job.save_pssm, job.save_msa) if name and name != os.devnull]
    for number, out in enumerate(outputs):
        if os.path.realpath(out) in map(os.path.realpath, outputs[:number]):
            raise click.UsageError(f"two outputs would go to {'standard output' if out == '-' else out}")
        refuse_overwriting(out, [*inputs, *(database + SUFFIX for database in job.databases)])


def job_queries(job: SearchJob) -> Iterator[Record | Model]:
    queries = read_queries(job.query, msa=job.msa, dna=job.options.translate)
    source = "standard input" if job.query == "-" else job.query
    if job.ids:
        try:
            queries = pick(queries, parse_picks(job.ids), source)
        except ValueError as error:
            raise click.UsageError(f"--ids: {error}") from None
    if job.query_span is not None:
        queries = stretch_of_each(queries, job.query_span, source)
    return queries


@contextmanager
def progress_bar(searcher: Searcher, out: IO[Any]) -> Iterator[None]:
    stages = searcher._stages
    if not sys.stderr.isatty() or out.isatty():
        yield
        return
    from tqdm import tqdm

    layout = "{bar} {n:,.0f} of {total:,.0f} queries read so far [{elapsed}]"
    with tqdm(total=1, bar_format=layout, leave=False, delay=_BAR_DELAY) as bar:

        def advance(queries: float) -> None:
            bar.total = stages.passed["queries"]
            bar.update(min(queries, bar.total - bar.n))

        stages.on_progress = advance
        yield
