"""What -db, -subject and -seqidlist stand for, and how BLAST would name those targets."""

import os
import warnings
from dataclasses import dataclass

import click

from hyblast.cli.blast.flags import Flags
from hyblast.cli.blast.names import find_databases
from hyblast.cli.group import fail
from hyblast.database.lookup import find_ids
from hyblast.database.naming import locate
from hyblast.database.opening import open_stores
from hyblast.database.volume import Store
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.id_list import read_ids
from hyblast.job.mistakes import require_one_stdin
from hyblast.report.naming import PLAIN, Naming, ParsedNaming, SubjectNaming

_DATABASE_ERROR = 2  # BLAST's exit status


@dataclass(frozen=True)
class Targets:
    databases: tuple[str, ...]
    naming: Naming
    ids: frozenset[str] | None = None  # -seqidlist's, as first words of titles; None leaves the list to the search


def find_targets(flags: Flags) -> Targets:
    if flags.subject is not None and flags.db is None:
        return Targets((flags.subject,), SubjectNaming())
    if flags.db is None or flags.subject is not None:
        raise click.UsageError("give either -db or -subject")
    names = find_databases(flags.db)
    files = [file for file in map(_opened, names) if file is not None]
    parsed = sum(file[0].parsed_ids for file in files)
    if 0 < parsed < len(names):
        message = "only some of the databases were made with -parse_seqids, so no id is taken apart"
        warnings.warn(message, HyblastWarning, stacklevel=1)
    ids = None
    if flags.seqidlist and len(files) == len(names):
        require_one_stdin(flags.seqidlist, "-" if flags.query is None else flags.query)
        ids = _first_words(set(read_ids(flags.seqidlist)), [store for file in files for store in file])
    return Targets(names, ParsedNaming() if parsed == len(names) else PLAIN, ids)


def _opened(name: str) -> list[Store] | None:
    """Return None for FASTA, which is not tried here, because opening it is formatting it."""
    try:
        if (path := locate(name)) is None:
            return None
        return open_stores(path)
    except HyblastError as error:
        if os.path.exists(name):
            raise
        fail(str(error), _DATABASE_ERROR)


def _first_words(ids: set[str], files: list[Store]) -> frozenset[str]:
    """An id that is nowhere is kept, for the search to warn of."""
    words, unknown = set[str](), set(ids)
    for file in files:
        for name, indices in find_ids(file, ids).items():
            if indices:
                words.update(file.record(index).id for index in indices)
                unknown.discard(name)
    return frozenset(words | unknown)
