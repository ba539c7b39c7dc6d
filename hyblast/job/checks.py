"""What a search refuses or warns of before it starts."""

import os
import warnings
from itertools import chain

from hyblast.database import Database
from hyblast.database.database import fingerprint_of
from hyblast.database.naming import files_of
from hyblast.errors import HyblastError, HyblastWarning, UsageError
from hyblast.formats.residues import excerpt
from hyblast.job.mistakes import refuse_overwriting, require_one_stdin
from hyblast.job.spec import Job, SearchJob
from hyblast.report import format_spec
from hyblast.system.resources import launched_processes


def check_job(job: SearchJob) -> None:
    _check_paths(job)
    if job.options.translate and (job.msa or job.saves):
        raise UsageError("--translate cannot be combined with --msa or --save-*: DNA has no single profile")
    if job.options.translate_targets and job.saves:
        raise UsageError("--translate-targets cannot be combined with --save-*: profiles are made from proteins")
    if job.options.translate_targets and "full_sseq" in format_spec(job.outfmt).split():
        raise UsageError(
            "the column full_sseq would print a whole chromosome for each hit; use sseq or `hyblast fetch`"
        )
    if job.is_split:
        _check_split(job)
    check_sharing(job, [*job.databases, job.options.matrix])


def check_targets(databases: list[Database]) -> None:
    if len(databases) > 1 and len(set(map(fingerprint_of, databases))) < len(databases):
        warnings.warn(
            "a database is given twice, which doubles its hits and every E-value", HyblastWarning, stacklevel=1
        )


def check_target_ids(job: SearchJob, wanted: frozenset[str], missing: frozenset[str]) -> None:
    if not wanted:
        warnings.warn(f"{job.target_list}: no ids, so no target is reported", HyblastWarning, stacklevel=1)
    if missing:
        example = f"such as {excerpt(min(missing))!r}; an id is a title's whole first word"
        message = f"{job.target_list}: ids that are in no database: {len(missing):,} of {len(wanted):,} ({example})"
        warnings.warn(message, HyblastWarning, stacklevel=1)


def _check_paths(job: SearchJob) -> None:
    if "" in (job.query, *job.databases, job.out, job.target_list, job.options.taxdump):
        raise HyblastError("a file's name is empty; is a shell variable unset?")
    saved = (job.save_profile, job.save_pssm, job.save_msa, job.save_aligned, job.save_unaligned)
    if "" in (job.options.matrix, *saved):
        warnings.warn("an option with an empty file name is ignored", HyblastWarning, stacklevel=1)
    inputs = [name for name in (job.query, *job.databases, job.options.matrix, job.target_list) if name]
    inputs += [each[1:] for each in job.ids if each.startswith("@")]
    require_one_stdin(*inputs)
    if job.options.taxdump is not None:
        from hyblast.taxonomy.dump import dump_files

        inputs += dump_files(job.options.taxdump)
    outputs = [name for name in (job.out, *saved) if name and name != os.devnull]
    for number, out in enumerate(outputs):
        if os.path.realpath(out) in map(os.path.realpath, outputs[:number]):
            raise UsageError(f"two outputs would go to {'standard output' if out == '-' else out}")
        refuse_overwriting(out, chain(inputs, *map(files_of, job.databases)))


def _check_split(job: SearchJob) -> None:
    if job.saves:
        raise UsageError("--save-* cannot be combined with --shard, --db-shard, --resume or --mpi")
    if job.db_shard and job.db_shard[1] > 1 and job.options.iterations > 1:
        raise UsageError("--iterations needs the whole database in each round; use --shard, not --db-shard")


def check_sharing(job: Job, read_by_all: list[str | None]) -> None:
    """Check what any job needs if it is cut up. `read_by_all` are the inputs that every MPI rank opens."""
    if not (job.mpi or job.shard or job.db_shard) and launched_processes() > 1:
        warnings.warn("without --mpi, every rank runs the whole search", HyblastWarning, stacklevel=1)
    if job.out == "-" and (job.shard or job.db_shard):
        raise UsageError("a shard writes a part file for `hyblast merge`; name it with -o")
    if job.out == "-" and job.resume:
        raise UsageError("--resume needs -o FILE, beside which it saves its state")
    for name in filter(None, read_by_all if job.mpi else ()):
        if name == "-" or (os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))):
            raise UsageError(f"with --mpi every rank reads {name}, so it must be a file")
