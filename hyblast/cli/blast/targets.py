"""What -db and -subject stand for, and how BLAST would name those targets."""

import os
import warnings
from typing import NamedTuple

import click

from hyblast.cli.blast.command import fail_on_database
from hyblast.cli.blast.flags import Flags
from hyblast.cli.blast.names import find_databases
from hyblast.database.database import has_parsed_ids, open_database
from hyblast.database.naming import locate
from hyblast.database.opening import require_kind
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.report.naming import PLAIN, Naming, ParsedNaming, SubjectNaming


class Targets(NamedTuple):
    databases: tuple[str, ...]
    naming: Naming


def find_targets(flags: Flags, dna: bool) -> Targets:
    if flags.subject is not None and flags.db is None:
        return Targets((flags.subject,), SubjectNaming())
    if flags.db is None or flags.subject is not None:
        raise click.UsageError("give either -db or -subject")
    names = find_databases(flags.db, dna)
    parsed = sum(_has_parsed_ids(name, dna) for name in names)
    if 0 < parsed < len(names):
        message = "only some of the databases were made with -parse_seqids, so no id is taken apart"
        warnings.warn(message, HyblastWarning, stacklevel=1)
    return Targets(names, ParsedNaming() if parsed == len(names) else PLAIN)


def _has_parsed_ids(name: str, dna: bool) -> bool:
    """FASTA is not tried here, because opening it is formatting it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the search opens it again
            if (path := locate(name, dna, fasta_last=True)) is None:
                return False
            if path.endswith((".pal", ".nal")):
                return _alias_has_parsed_ids(path, dna)
            with open_database(name, as_fasta=False, skip_bad=False, dna=dna, fasta_last=True) as database:
                return has_parsed_ids(database)
    except HyblastError as error:
        if os.path.exists(name):
            raise
        fail_on_database(error)


def _alias_has_parsed_ids(path: str, dna: bool) -> bool:
    """Its lists are left for the search to apply, since that may take minutes."""
    from hyblast.database.blast.aliases import open_blast

    volumes = open_blast(path, with_lists=False)
    require_kind(list(volumes), dna, path)
    return all(volume.parsed_ids for volume in volumes if len(volume))
