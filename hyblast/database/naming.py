"""Which file a database's name stands for, and whether that file is out of date."""

import os
import warnings

from hyblast.database import layout
from hyblast.database.mapped import MappedFile
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta import read_fasta
from hyblast.formats.record import DEFLINE_MARK, Record
from hyblast.paths import os_errors

_GRACE_SECONDS = 10  # between files that are written or copied together
_MOST_COMPARED = 1 << 20  # letters of titles and sequences


def database_path(name: str) -> str | None:
    """Return the database file that a name stands for, or None if it has to be read as FASTA."""
    if name == "-":
        return None
    if name.endswith(layout.SUFFIX):
        return name
    if os.path.isfile(name):  # a pipe is not opened here: what is read from it would be lost
        with os_errors(name), open(name, "rb") as file:
            if file.read(len(layout.MAGIC)) == layout.MAGIC:
                return name
    made = name + layout.SUFFIX
    if os.path.isfile(made):
        return made
    if os.path.exists(name):
        return None
    if any(os.path.exists(name + suffix) for suffix in (".pin", ".pal")):
        raise HyblastError(
            f"{name}: a BLAST database; convert it: blastdbcmd -db DB -entry all -ctrl_a | hyblast makedb - -o DB"
        )
    raise HyblastError(f"{name}: no such database or FASTA file (nor {made})")


def staleness(name: str, database: MappedFile) -> str | None:
    """Say why NAME.hydb may not hold what the FASTA file or the BLAST database NAME holds, or return None."""
    made = os.stat(name + layout.SUFFIX)
    # makeblastdb's own markers are written just after the database.
    for source, grace in ((name, 0), (name + ".pin", _GRACE_SECONDS), (name + ".pal", 0)):
        if os.path.isfile(source) and os.path.getmtime(source) > made.st_mtime + grace:
            return f"{source} is newer"
    if not os.path.isfile(name):
        return None
    # An older file keeps its date when it is moved or linked here. Its change time shows that, but also a mere chmod.
    changed = max(os.stat(name).st_ctime, os.lstat(name).st_ctime)
    if changed < made.st_mtime:
        return None
    if (differs := _differs(name, database)) is not None:
        return f"{name} holds other sequences" if differs else None
    if changed > max(made.st_ctime, os.lstat(name + layout.SUFFIX).st_ctime) + _GRACE_SECONDS:
        return f"{name} may have been replaced since"
    return None


def _differs(fasta: str, database: MappedFile) -> bool | None:
    """Return None if the file starts as the database does, and is too long to read for every search."""
    count = letters = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HyblastWarning)
        try:
            for count, record in enumerate(read_fasta(fasta), 1):
                if count > database.header.sequences or not _same(record, database.record(count - 1)):
                    return True
                if (letters := letters + len(record.title) + len(record.sequence)) > _MOST_COMPARED:
                    return None
        except HyblastError:
            return False  # what cannot be searched was not meant; damage to the database is reported when it is used
    return 0 < count < database.header.sequences


def _same(given: Record, stored: Record) -> bool:
    """Earlier releases stored a space for each Ctrl-A."""
    if DEFLINE_MARK in given.title and DEFLINE_MARK not in stored.title:
        return (
            given.sequence == stored.sequence and given.title.replace(DEFLINE_MARK, " ").split() == stored.title.split()
        )
    return given == stored
