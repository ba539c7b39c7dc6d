"""A batch of proteins in memory, in the forms that hyblast's filters and HMMER take."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from hyblast.alphabet import encode
from hyblast.annotate.hmmer import AMINO, easel
from hyblast.database.volume import Indices, Packed, Taxa, Volume
from hyblast.formats.record import DeflineTaxids, Record
from hyblast.kernels.io.gather import gather


class Proteins(Volume):
    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        self._lengths = np.array([len(each.sequence) for each in records], np.int64)
        self._codes = encode("".join([each.sequence for each in records]))
        self._offsets = np.append(0, np.cumsum(self._lengths)).astype(np.uint64)
        self._digital: dict[int, easel.DigitalSequence[Any]] = {}

    def for_hmmer(self, indices: Indices) -> "easel.DigitalSequenceBlock[Any]":
        """Return some of them, each named by its number."""
        return easel.DigitalSequenceBlock(AMINO, map(self._digitized, indices.tolist()))

    def _digitized(self, index: int) -> "easel.DigitalSequence[Any]":
        if index not in self._digital:
            text = easel.TextSequence(name=str(index), sequence=self._records[index].sequence)
            self._digital[index] = text.digitize(AMINO)
        return self._digital[index]

    def __len__(self) -> int:
        return len(self._records)

    @property
    def residue_count(self) -> int:
        return len(self._codes)

    def lengths(self, indices: Indices) -> Indices:
        return self._lengths[indices]

    def residues(self, indices: Indices) -> Packed:
        return Packed(*gather(self._codes, self._offsets, indices))

    def stored(self, index: int) -> tuple[str, DeflineTaxids]:
        return self._records[index].title, ()

    # The rest is asked only of a database's files.

    @property
    def fingerprint(self) -> bytes:
        raise NotImplementedError

    def taxa(self, indices: Indices) -> Taxa:
        raise NotImplementedError

    def mentioning(self, ids: Collection[str]) -> Iterator[int]:
        raise NotImplementedError

    def verify(self) -> None:
        raise NotImplementedError
