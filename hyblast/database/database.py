"""The Database that users open."""

import operator
import os
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import SupportsIndex

from hyblast.database.build import Recipe, write_database
from hyblast.database.hydb import layout
from hyblast.database.hydb.mapped import open_mapped
from hyblast.database.lookup import find_all
from hyblast.database.naming import locate, staleness
from hyblast.database.opening import open_stores, require_kind
from hyblast.database.volume import DnaVolume, Indices, Store, Volume, summed
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record
from hyblast.system.paths import StrPath, os_errors


class Database:
    """Proteins or DNA to search, as a sequence of Records in the order they were given. Threads may share one.

    `path` is the name given to `make_database`, the .hydb file, a BLAST or DIAMOND database, or FASTA (a file, a pipe
    or '-'), from which a nameless database is made in TMPDIR. Data is checked as it is read, and damage raises
    HyblastError. With `skip_bad`, FASTA records that cannot be read are left out, with one warning. `dna` is needed
    for FASTA of DNA, and for a name that has a database of each kind.
    """

    def __init__(self, path: StrPath, *, skip_bad: bool = False, dna: bool = False) -> None:
        name = os.fspath(path)
        self._adopt(name, _open(name, locate(name, dna or None), skip_bad, dna or None))

    def _adopt(self, name: str, stores: list[Store]) -> None:
        self._name, self._is_dna = name, isinstance(stores[0], DnaVolume)
        self._stores: list[Store] | None = stores
        self._totals = summed(store.totals for store in stores)
        self._firsts = list(accumulate((store.totals.sequences for store in stores), initial=0))
        self._allowed: dict[int, Indices | None] = {}
        if not self._totals.residues:
            raise HyblastError(f"{name}: the database has no sequences, or its alias allows none")

    @property
    def is_dna(self) -> bool:
        """Whether it holds DNA rather than proteins."""
        return self._is_dna

    @property
    def name(self) -> str:
        """The path as it was given."""
        return self._name

    @property
    def residue_count(self) -> int:
        """The total length of the sequences."""
        return self._totals.residues

    def __len__(self) -> int:
        return self._totals.sequences

    def __getitem__(self, index: SupportsIndex) -> Record:
        index, count = operator.index(index), self._totals.sequences
        if not -count <= index < count:
            raise IndexError("database index out of range")
        number = bisect_right(self._firsts, index % count) - 1
        store, index = self._opened()[number], index % count - self._firsts[number]
        if number not in self._allowed:
            self._allowed[number] = store.allowed()
        allowed = self._allowed[number]
        return store.record(index if allowed is None else int(allowed[index]))

    def __iter__(self) -> Iterator[Record]:
        return (store.record(index) for store in self._opened() for block in store.blocks() for index in block.tolist())

    def fetch(self, ids: str | Iterable[str]) -> list[Record]:
        """Return the records with these ids, in the order asked; all of them where several share an id.

        An id may be that of any defline in a title. One that is not in the database raises HyblastError.
        """
        wanted = [ids] if isinstance(ids, str) else list(ids)
        found = find_all(self._opened(), wanted)
        if missing := [name for name, indices in found.items() if not indices]:
            others = f" or {len(missing) - 1:,} more of those asked for" if len(missing) > 1 else ""
            raise HyblastError(f"{self._name}: no sequence has the id {missing[0]!r}{others}")
        return [store.record(index) for name in wanted for store, index in found[name]]

    def verify(self) -> None:
        """Read all of it, and raise HyblastError if any is damaged."""
        for store in self._opened():
            store.verify()

    def close(self) -> None:
        """Let go of the files."""
        self._stores = None  # unmapped with its last view, so that a kernel still at work cannot crash

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Database({self._name!r})"

    def _opened(self) -> list[Store]:
        if self._stores is None:
            raise ValueError("the database is closed")
        return self._stores


def open_database(
    path: StrPath, *, as_fasta: bool, skip_bad: bool, dna: bool | None = False, fasta_last: bool = False
) -> Database:
    """`as_fasta` reads FASTA even beside a database of the same name. See `locate` for the others."""
    database = Database.__new__(Database)
    name = os.fspath(path)
    database._adopt(name, _open(name, None if as_fasta else locate(name, dna, fasta_last), skip_bad, dna))
    return database


def stores_of(*databases: Database) -> list[Store]:
    return [store for database in databases for store in database._opened()]


def volumes_of(*databases: Database) -> list[Volume]:
    for database in databases:
        require_kind(database._opened(), False, database.name)
    return [store for store in stores_of(*databases) if isinstance(store, Volume)]


def dna_volumes_of(*databases: Database) -> list[DnaVolume]:
    for database in databases:
        require_kind(database._opened(), True, database.name)
    return [store for store in stores_of(*databases) if isinstance(store, DnaVolume)]


def has_parsed_ids(database: Database) -> bool:
    return all(store.parsed_ids for store in database._opened() if len(store))


def fingerprint_of(database: Database) -> str:
    """It covers all the volumes, and what an alias takes and states of them."""
    stores = database._opened()
    views = [(store.memberships, store.stated_sequences, store.stated_residues) for store in stores]
    if views == [(0, None, None)] and stores[0].mask is None:
        return stores[0].fingerprint.hex()
    masks = (
        b"" if store.mask is None else layout.fingerprint(store.mask.tobytes() + store.lists_digest) for store in stores
    )
    return layout.fingerprint(b"".join([*(store.fingerprint for store in stores), *masks, repr(views).encode()])).hex()


def _open(name: str, path: str | None, skip_bad: bool, dna: bool | None) -> list[Store]:
    if path is not None:
        stores = open_stores(path, dna)
        if path != name and (reason := staleness(name, path, stores)):
            warnings.warn(f"{path} is used, though {reason}; make it again", HyblastWarning, stacklevel=3)
        return stores

    import tempfile

    folder = tempfile.gettempdir()
    with os_errors(f"temporary database in {folder}"), tempfile.TemporaryFile() as scratch:
        write_database([name], scratch, folder, Recipe(bool(dna), skip_bad))
        return [open_mapped(scratch, name)]
