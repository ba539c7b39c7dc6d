"""What a search needs of a file of targets. Another file format is one more subclass."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.formats.record import Record

Indices = NDArray[np.int64]


class Packed(NamedTuple):
    """Sequences as the kernels take them: number k is codes[offsets[k]:offsets[k + 1]]."""

    codes: Codes
    offsets: NDArray[np.uint64]


class Volume(ABC):
    """Sequences, numbered from 0. Threads may share one. Damage raises HyblastError."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def fingerprint(self) -> bytes:
        """What tells this volume's content from another's."""

    @abstractmethod
    def offsets(self) -> NDArray[np.uint64]:
        """Return the number of residues before each sequence, and then their total."""

    @abstractmethod
    def residues(self, indices: Indices) -> Packed:
        """Return these sequences, in this order."""

    @abstractmethod
    def record(self, index: int) -> Record: ...

    @abstractmethod
    def with_ids(self, ids: Collection[str]) -> Iterator[int]:
        """Yield, in order, the sequences whose title starts with one of these ids."""

    def allowed(self) -> Indices | None:
        """Return, in order, the sequences that belong to the database, or None if all do."""
        return None
