"""The targets of a search: runs of one or more databases, which count as one for E-values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hyblast.database import Database
from hyblast.search.options import SearchOptions


@dataclass(frozen=True)
class Part:
    """A run of one database's sequences."""

    database: Database
    targets: range
    first_index: int  # of the database's first sequence, among those of all the databases
    sequences: float  # the size of the whole, for E-values

    @property
    def residues(self) -> int:
        offsets = self.database._offsets()
        return int(offsets[self.targets.stop] - offsets[self.targets.start])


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


def shard_of(parts: Sequence[Part], number: int, count: int) -> list[Part]:
    """Return the sequences that start in the `number`-th of `count` equal runs of whole databases' residues."""
    total = sum(part.database.residue_count for part in parts)
    low, high = total * (number - 1) // count, total * number // count
    shard = []
    for part in parts:
        size = part.database.residue_count
        marks = np.clip([low, high], 0, size).astype(np.uint64)
        shard.append(replace(part, targets=range(*np.searchsorted(part.database._offsets(), marks).tolist())))
        low, high = low - size, high - size
    # With more shards than sequences, some have nothing to search and must still answer each query.
    return [part for part in shard if part.targets] or shard[:1]
