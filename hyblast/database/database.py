"""The Database that users open."""

import operator
import os
import warnings
from collections.abc import Iterable, Iterator
from typing import SupportsIndex

from hyblast.database.build import write_database
from hyblast.database.lookup import find_ids
from hyblast.database.mapped import MappedFile
from hyblast.database.naming import database_path, staleness
from hyblast.database.volume import Volume
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record
from hyblast.paths import StrPath, os_errors


class Database:
    """Proteins to search, as a sequence of Records in the order they were given. Threads may share one.

    `path` is the name given to `make_database`, the .hydb file, or FASTA (a file, a pipe or '-'), from which a
    nameless database is made in TMPDIR. Data is checked as it is read, and damage raises HyblastError.
    With `skip_bad`, FASTA records that cannot be read are left out, with one warning.
    """

    def __init__(self, path: StrPath, *, skip_bad: bool = False) -> None:
        self._open(path, False, skip_bad)

    def _open(self, path: StrPath, as_fasta: bool, skip_bad: bool) -> None:
        self._name = os.fspath(path)
        self._mapped: MappedFile | None = _map(self._name, as_fasta, skip_bad)
        self._header = self._mapped.header

    @property
    def name(self) -> str:
        """The path as it was given."""
        return self._name

    @property
    def residue_count(self) -> int:
        """The total length of the sequences."""
        return self._header.residues

    def __len__(self) -> int:
        return self._header.sequences

    def __getitem__(self, index: SupportsIndex) -> Record:
        index, count = operator.index(index), self._header.sequences
        if not -count <= index < count:
            raise IndexError("database index out of range")
        return self._file().record(index % count)

    def __iter__(self) -> Iterator[Record]:
        return map(self.__getitem__, range(len(self)))

    def fetch(self, ids: str | Iterable[str]) -> list[Record]:
        """Return the records with these ids, in the order asked; all of them where several share an id.

        An id may be that of any defline in a title. One that is not in the database raises HyblastError.
        """
        wanted = [ids] if isinstance(ids, str) else list(ids)
        found = find_ids(self._file(), wanted)
        if missing := [name for name, indices in found.items() if not indices]:
            others = f" or {len(missing) - 1:,} more of those asked for" if len(missing) > 1 else ""
            raise HyblastError(f"{self._name}: no sequence has the id {missing[0]!r}{others}")
        return [self[index] for name in wanted for index in found[name]]

    def verify(self) -> None:
        """Read the whole file, and raise HyblastError if any of it is damaged."""
        self._file().check_all()

    def close(self) -> None:
        """Let go of the file."""
        self._mapped = None  # unmapped with its last view, so that a kernel still at work cannot crash

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Database({self._name!r})"

    def _file(self) -> MappedFile:
        if self._mapped is None:
            raise ValueError("the database is closed")
        return self._mapped


def open_database(path: StrPath, *, as_fasta: bool, skip_bad: bool) -> Database:
    """`as_fasta` reads FASTA even beside a database of the same name."""
    database = Database.__new__(Database)
    database._open(path, as_fasta, skip_bad)
    return database


def volumes_of(*databases: Database) -> list[Volume]:
    return [database._file() for database in databases]


def fingerprint_of(database: Database) -> str:
    return database._header.fingerprint.hex()


def _map(name: str, as_fasta: bool, skip_bad: bool) -> MappedFile:
    path = None if as_fasta else database_path(name)
    if path is not None:
        with os_errors(path), open(path, "rb") as file:
            mapped = MappedFile(file, path)
            if path != name and (reason := staleness(name, mapped)):
                warnings.warn(f"{path} is used, though {reason}; make it again", HyblastWarning, stacklevel=4)
            return mapped

    import tempfile

    folder = tempfile.gettempdir()
    with os_errors(f"temporary database in {folder}"), tempfile.TemporaryFile() as scratch:
        write_database([name], scratch, folder, skip_bad)
        return MappedFile(scratch, name)
