"""The targets of a search: the allowed sequences of one or more volumes, under one numbering."""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from hyblast.alphabet import UNKNOWN
from hyblast.database.volume import Indices, Packed, Totals, Volume, stated_totals, summed
from hyblast.formats.record import Record
from hyblast.kernels.io.gather import gather
from hyblast.search.candidates import Pieces
from hyblast.search.soft_masks import TargetMasks

# Large chunks put more targets behind each word, which fills the vectors and spares reading the queries again.
CHUNK_RESIDUES = 50_000_000
_CHUNK_SEQUENCES = 1 << 18
_RECENT_RECORDS = 8192
_CHUNK_SLACK = 100_000  # residues by which a chunk may exceed its even share, since it ends with a whole sequence


@dataclass(frozen=True, eq=False)
class _Run:
    """The allowed sequences in a range of a volume. Nothing is kept for each, since nr has nearly a billion."""

    volume: Volume
    start: int
    stop: int

    def blocks(self) -> Iterator[tuple[Indices, Indices]]:
        """Yield sequences and their lengths."""
        return ((block, self.volume.lengths(block)) for block in self.volume.blocks(self.start, self.stop))

    @cached_property
    def totals(self) -> Totals:
        if self.stop - self.start == len(self.volume):
            return self.volume.totals
        return summed(Totals(len(block), int(lengths.sum())) for block, lengths in self.blocks())

    def first_from(self, residues: int) -> int:
        """Return the first sequence that has at least this many residues before it."""
        if residues <= 0:
            return self.start
        if residues < self.totals.residues:
            for block, lengths in self.blocks():
                ends = np.cumsum(lengths)
                if ends[-1] >= residues:
                    return int(block[ends.searchsorted(residues)]) + 1
                residues -= int(ends[-1])
        return self.stop


class Targets:
    """A target's number counts every sequence of the volumes before it, allowed or not."""

    def __init__(self, volumes: Sequence[Volume], runs: Sequence[_Run] | None = None) -> None:
        self.volumes = volumes
        self._firsts = list(accumulate(map(len, volumes), initial=0))
        self._runs = runs or [_Run(volume, 0, len(volume)) for volume in volumes]
        self.record = lru_cache(_RECENT_RECORDS)(self._record)  # many queries, and reads above all, share their hits

    def __len__(self) -> int:
        return self._totals.sequences

    @property
    def residue_count(self) -> int:
        return self._totals.residues

    @property
    def stated(self) -> Totals:
        """The size of the whole volumes, as E-values count it."""
        return stated_totals(self.volumes)

    @cached_property
    def _totals(self) -> Totals:
        return summed(run.totals for run in self._runs)

    def shard(self, number: int, count: int) -> "Targets":
        """Return the sequences that start in the `number`-th of `count` equal runs of the residues."""
        low, high = self.residue_count * (number - 1) // count, self.residue_count * number // count
        shard = []
        for run in self._runs:
            shard.append(_Run(run.volume, run.first_from(low), run.first_from(high)))
            low, high = low - run.totals.residues, high - run.totals.residues
        return Targets(self.volumes, shard)

    def with_ids(self, ids: Collection[str]) -> "Targets":
        runs = [
            replace(run, volume=run.volume.only([np.fromiter(run.volume.with_ids(ids), np.int64)]))
            for run in self._runs
        ]
        return Targets(self.volumes, runs)

    def chunks(self, residues: int) -> Iterator[Indices]:
        """Cut the targets, in order, into chunks of about this many residues or fewer. A chunk may span volumes."""
        total = self.residue_count
        share = -(-total // (total // (residues - _CHUNK_SLACK) + 1))
        held = ends = np.zeros(0, np.int64)  # targets that wait for a chunk, and the residues up to the end of each
        for block, lengths in self._allowed():
            is_kept = lengths > 0  # BLAST stores empty sequences too
            held = np.append(held, block[is_kept])
            ends = np.append(ends, np.cumsum(lengths[is_kept]) + (ends[-1] if len(ends) else 0))
            while len(held) and (ends[-1] >= min(share, CHUNK_RESIDUES) or len(held) >= _CHUNK_SEQUENCES):
                most = int(ends.searchsorted(CHUNK_RESIDUES, side="right"))
                count = min(int(ends.searchsorted(share)) + 1, most, _CHUNK_SEQUENCES)
                yield held[:count]
                held, ends = held[count:], ends[count:] - ends[count - 1]
        if len(held):
            yield held

    def lengths(self, targets: Indices) -> Indices:
        lengths = np.empty(len(targets), dtype=np.int64)
        for volume, places, own in self._by_volume(targets):
            lengths[places] = volume.lengths(own)
        return lengths

    def residues(self, targets: Indices) -> Packed:
        """Return these targets, in this order."""
        groups = list(self._by_volume(targets))
        pieces = [volume.residues(own) for volume, _, own in groups]
        if len(pieces) == 1:
            return pieces[0]
        codes = np.concatenate([codes[offsets[0] : offsets[-1]] for codes, offsets in pieces])
        offsets = np.cumsum(np.concatenate([[np.uint64(0)], *(np.diff(offsets) for _, offsets in pieces)]))
        if (targets[1:] >= targets[:-1]).all():
            return Packed(codes, offsets)
        places = np.concatenate([np.arange(len(targets))[places] for _, places, _ in groups])
        return Packed(*gather(codes, offsets, np.argsort(places)))

    def pieces(self, chunk: Indices, masks: TargetMasks | None) -> tuple[Packed, Pieces]:
        """Return a chunk as the filters see it."""
        packed = self.residues(chunk)
        if masks:
            codes, offsets, lengths = *packed, self.lengths(chunk)
            codes = masks.applied(codes[offsets[0] : offsets[-1]], chunk, np.zeros_like(lengths), lengths, UNKNOWN)
            packed = Packed(codes, offsets - offsets[0])
        return packed, Pieces(chunk)

    def last_of(self, chunk: Indices) -> int:
        """Return the target that the next chunk may go on with, or -1."""
        return -1

    def numbers(self) -> Indices:
        return np.concatenate([np.zeros(0, np.int64), *(targets for targets, _ in self._allowed())])

    def ids(self, targets: Indices) -> list[str]:
        """Return the first words of the titles of some targets, whose numbers rise."""
        return [word for volume, _, own in self._by_volume(targets) for word in volume.first_words(own)]

    def _allowed(self) -> Iterator[tuple[Indices, Indices]]:
        """Yield the targets in order, some at a time, and their lengths."""
        for first, run in zip(self._firsts, self._runs, strict=False):
            yield from ((first + block, lengths) for block, lengths in run.blocks())

    def _record(self, target: int) -> Record:
        volume, index = self.home(target)
        return volume.record(index)

    def home(self, target: int) -> tuple[Volume, int]:
        """Return a sequence's volume, and its number there."""
        number = bisect_right(self._firsts, target) - 1
        return self.volumes[number], target - self._firsts[number]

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
