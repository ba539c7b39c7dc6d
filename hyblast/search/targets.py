"""The targets of a search: runs of one or more databases, which count as one for E-values."""

from collections.abc import Sequence
from dataclasses import dataclass

from hyblast.database import Database
from hyblast.search.options import SearchOptions


@dataclass(frozen=True)
class Part:
    """A run of one database's sequences."""

    database: Database
    targets: range
    first_index: int  # of the database's first sequence, among those of all the databases
    sequences: float  # the size of the whole, for E-values


def whole(databases: Sequence[Database], options: SearchOptions) -> list[Part]:
    """Return a part for each database."""
    if not databases:
        raise ValueError("there is no database to search")
    sequences: float = sum(map(len, databases))
    if options.database_residues is not None:
        sequences *= options.database_residues / sum(database.residue_count for database in databases)
    parts, first_index = [], 0
    for database in databases:
        parts.append(Part(database, range(len(database)), first_index, sequences))
        first_index += len(database)
    return parts
