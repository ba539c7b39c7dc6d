"""The targets of a search: the allowed sequences of one or more volumes, under one numbering."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices, Packed, Volume
from hyblast.formats.record import Record
from hyblast.kernels.gather import gather

# Large chunks put more targets behind each word, which fills the vectors. With their padding, these limits keep a
# chunk under the extension kernel's MAX_POSITIONS.
CHUNK_RESIDUES = 12_500_000
_CHUNK_SEQUENCES = 1 << 16
_CHUNK_SLACK = 100_000  # residues by which a chunk may exceed its even share, since it ends with a whole sequence


@dataclass(frozen=True, eq=False)
class _Chosen:
    """Some of a volume's sequences. A range stands for a run too long to list."""

    volume: Volume
    indices: range | Indices

    @cached_property
    def offsets(self) -> NDArray[np.uint64]:
        """Rising counts of residues, which differ by each one's length."""
        offsets = self.volume.offsets()
        if isinstance(self.indices, range):
            return offsets[self.indices.start : self.indices.stop + 1]
        return np.cumsum(np.append(np.uint64(0), offsets[self.indices + 1] - offsets[self.indices]))

    @property
    def residues(self) -> int:
        return int(self.offsets[-1] - self.offsets[0])

    def only(self, kept: Indices) -> "_Chosen":
        if isinstance(self.indices, range):
            return replace(self, indices=kept[(self.indices.start <= kept) & (kept < self.indices.stop)])
        return replace(self, indices=np.intersect1d(self.indices, kept))

    def between(self, low: int, high: int) -> "_Chosen":
        """Return those that start within this range of residues."""
        marks = self.offsets[0] + np.clip([low, high], 0, self.residues).astype(np.uint64)
        return replace(self, indices=self.indices[slice(*np.searchsorted(self.offsets, marks).tolist())])

    def chunks(self, residues: int) -> Iterator[range | Indices]:
        count = self.residues // (residues - _CHUNK_SLACK) + 1
        marks = self.offsets[0] + np.array([self.residues * k // count for k in range(count + 1)], dtype=np.uint64)
        for first, end in pairwise(np.searchsorted(self.offsets, marks).tolist()):
            while first < end:
                most = self.offsets[first] + np.uint64(CHUNK_RESIDUES)
                last = min(end, first + _CHUNK_SEQUENCES, int(np.searchsorted(self.offsets, most, side="right")) - 1)
                yield self.indices[first:last]
                first = last


class Targets:
    """A target's number counts every sequence of the volumes before it, allowed or not."""

    def __init__(self, volumes: Sequence[Volume], chosen: Sequence[_Chosen] | None = None) -> None:
        self.volumes = volumes
        self._firsts = list(accumulate(map(len, volumes), initial=0))
        self._chosen = chosen or [
            _Chosen(volume, range(len(volume)) if (allowed := volume.allowed()) is None else allowed)
            for volume in volumes
        ]

    def __len__(self) -> int:
        return sum(len(chosen.indices) for chosen in self._chosen)

    @cached_property
    def residue_count(self) -> int:
        return sum(chosen.residues for chosen in self._chosen)

    def shard(self, number: int, count: int) -> "Targets":
        """Return the sequences that start in the `number`-th of `count` equal runs of the residues."""
        low, high = self.residue_count * (number - 1) // count, self.residue_count * number // count
        shard = []
        for chosen in self._chosen:
            shard.append(chosen.between(low, high))
            low, high = low - chosen.residues, high - chosen.residues
        return Targets(self.volumes, shard)

    def with_ids(self, ids: Collection[str]) -> "Targets":
        return Targets(
            self.volumes, [chosen.only(np.fromiter(chosen.volume.with_ids(ids), np.int64)) for chosen in self._chosen]
        )

    def chunks(self, residues: int) -> Iterator[Indices]:
        """Cut the targets, in order, into chunks of about this many residues or fewer."""
        for first, chosen in zip(self._firsts, self._chosen, strict=False):
            for chunk in chosen.chunks(residues):
                yield first + (np.arange(chunk.start, chunk.stop) if isinstance(chunk, range) else chunk)

    def lengths(self, targets: Indices) -> Indices:
        lengths = np.empty(len(targets), dtype=np.int64)
        for volume, places, own in self._by_volume(targets):
            offsets = volume.offsets()
            lengths[places] = offsets[own + 1] - offsets[own]
        return lengths

    def residues(self, targets: Indices) -> Packed:
        """Return these targets, in this order."""
        groups = list(self._by_volume(targets))
        pieces = [volume.residues(own) for volume, _, own in groups]
        if len(pieces) == 1:
            return pieces[0]
        codes = np.concatenate([codes[offsets[0] : offsets[-1]] for codes, offsets in pieces])
        offsets = np.cumsum(np.concatenate([[np.uint64(0)], *(np.diff(offsets) for _, offsets in pieces)]))
        places = np.concatenate([np.arange(len(targets))[places] for _, places, _ in groups])
        return Packed(*gather(codes, offsets, np.argsort(places)))

    def record(self, target: int) -> Record:
        number = bisect_right(self._firsts, target) - 1
        return self.volumes[number].record(target - self._firsts[number])

    def _by_volume(self, targets: Indices) -> Iterator[tuple[Volume, slice | Indices, Indices]]:
        """Yield each volume that has any of the targets, their places among them, and its own numbers for them."""
        if len(self.volumes) == 1 or not len(targets):
            yield self.volumes[0], slice(None), targets
            return
        numbers = np.searchsorted(self._firsts, targets, side="right") - 1
        order = np.argsort(numbers, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            number = int(numbers[places[0]])
            yield self.volumes[number], places, targets[places] - self._firsts[number]
