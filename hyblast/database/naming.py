"""Which file a database's name stands for, and whether that file is out of date."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hyblast.database.hydb import layout
from hyblast.database.hydb.mapped import MappedFile, MappedProteins
from hyblast.database.opening import BLAST_SUFFIXES
from hyblast.database.volume import DnaVolume, Store
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta import read_fasta
from hyblast.formats.ids.joined import with_marks
from hyblast.formats.record import DEFLINE_MARK, Record
from hyblast.system.paths import os_errors

SUFFIXES = {False: (layout.SUFFIX, ".pal", ".pin", ".dmnd"), True: (layout.DNA_SUFFIX, ".nal", ".nin")}  # by `dna`
MARKER = b"Not a BLAST database: this file marks a hyblast database of the same name, ending in .hydb.\n"

_GRACE_SECONDS = 10  # between files that are written or copied together
_MOST_COMPARED = 1 << 20  # letters of titles and sequences


def locate(name: str, dna: bool | None = False, fasta_last: bool = False) -> str | None:
    """Return the database file that a name stands for, or None if it has to be read as FASTA.

    `dna` is the kind that is wanted, or None for either. A file of the other kind is the last resort, for the message.
    A FASTA file goes before BLAST's and DIAMOND's files of its name, unless `fasta_last`.
    """
    if name == "-":
        return None
    if name.endswith(layout.SUFFIX) or _is_database(name):
        return name
    own, *foreign = SUFFIXES[bool(dna)]
    is_fasta = os.path.exists(name) and not os.path.isdir(name)
    for suffix in (own, *(() if is_fasta and not fasta_last else foreign)):
        if os.path.isfile(name + suffix) and not is_marker(name + suffix):
            return name + suffix
    if dna is None and os.path.isfile(name + layout.DNA_SUFFIX):
        return name + layout.DNA_SUFFIX
    if not is_fasta:
        for suffix in SUFFIXES[not dna]:
            if os.path.isfile(name + suffix) and not is_marker(name + suffix):
                return name + suffix
    _refuse_piece(name)
    if os.path.exists(name):
        return None
    raise HyblastError(f"{name}: no such database or FASTA file (nor {name}{own})")


def locate_input(name: str, dna: bool, output: str) -> str | None:
    """Do the same for an input of makedb. NAME.hydb goes last, and not at all if it is what is being made."""
    if name == "-":
        return None
    if _is_database(name):
        return name
    if not os.path.exists(name) or os.path.isdir(name):
        if foreign := locate_foreign(name, dna):
            return foreign
        if os.path.isfile(own := name + SUFFIXES[dna][0]) and os.path.realpath(own) != os.path.realpath(output):
            return own
    _refuse_piece(name)
    return None


def locate_foreign(name: str, dna: bool) -> str | None:
    """Return BLAST's or DIAMOND's file of this name, if there is one."""
    paths = (name + suffix for suffix in (*SUFFIXES[dna][1:], *SUFFIXES[not dna][1:]))
    return next((path for path in paths if os.path.isfile(path) and not is_marker(path)), None)


def files_of(name: str) -> Iterator[str]:
    """Yield the files that may belong to a database, for an output not to overwrite."""
    for path in (name, *(name + suffix for suffixes in SUFFIXES.values() for suffix in suffixes)):
        yield path
        if path.endswith(BLAST_SUFFIXES) and os.path.isfile(path):
            from hyblast.database.blast.aliases import blast_files

            with suppress(HyblastError):
                yield from blast_files(path)


def _refuse_piece(name: str) -> None:
    """Say what is wrong with a name that stands for only some files of a BLAST database."""
    for kind in ".p", ".n":
        if not os.path.isfile(name):
            if volume := next(filter(os.path.isfile, (f"{name}.{zeros}{kind}in" for zeros in ("00", "000"))), None):
                raise HyblastError(f"{name}: {volume} is there, but not {name}{kind}al, which lists the volumes")
        elif name.endswith((kind + "sq", kind + "hr")) and os.path.isfile(name[:-2] + "in"):
            whole = re.sub(r"\.[0-9]+$", "", name[:-4])
            raise HyblastError(f"{name}: only one file of a BLAST database; give the database's name, such as {whole}")


def is_marker(path: str) -> bool:
    with os_errors(path):
        return os.path.getsize(path) == len(MARKER) and Path(path).read_bytes() == MARKER


def _is_database(name: str) -> bool:
    if not os.path.isfile(name):  # a pipe is not opened here: what is read from it would be lost
        return False
    with os_errors(name), open(name, "rb") as file:
        start = file.read(len(layout.MAGIC))
    if start in (layout.MAGIC, layout.DIAMOND_MAGIC):
        return True
    return name.endswith((*BLAST_SUFFIXES, ".dmnd")) and not start.startswith(b">")


def staleness(name: str, path: str, stores: list[Store]) -> str | None:
    """Say why the file `path` may not hold what the FASTA file or the BLAST database NAME holds, or return None."""
    made, database = os.stat(path), stores[0]
    kind = ".n" if isinstance(database, DnaVolume) else ".p"
    # makeblastdb's own markers are written just after the database.
    sources = [(name, 0), (f"{name}{kind}in", _GRACE_SECONDS), (f"{name}{kind}al", 0)]
    for source, grace in sources if isinstance(database, MappedFile) else [(name, _GRACE_SECONDS)]:
        if os.path.isfile(source) and os.path.getmtime(source) > made.st_mtime + grace:
            return f"{source} is newer"
    if not isinstance(database, MappedProteins):
        return None
    if not os.path.isfile(name):
        return None
    # An older file keeps its date when it is moved or linked here. Its change time shows that, but also a mere chmod.
    changed = max(os.stat(name).st_ctime, os.lstat(name).st_ctime)
    if changed < made.st_mtime:
        return None
    if (differs := _differs(name, database)) is not None:
        return f"{name} holds other sequences" if differs else None
    if changed > max(made.st_ctime, os.lstat(path).st_ctime) + _GRACE_SECONDS:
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
    """Earlier releases stored a space for each Ctrl-A, and left " >" between deflines as it was."""
    if DEFLINE_MARK in given.title and DEFLINE_MARK not in stored.title:
        return (
            given.sequence == stored.sequence and given.title.replace(DEFLINE_MARK, " ").split() == stored.title.split()
        )
    return given.sequence == stored.sequence and with_marks(given.title) == with_marks(stored.title)
