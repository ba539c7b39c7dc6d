"""DNA targets. The filters see the pieces of their frames, which are translated a chunk at a time."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hyblast.alphabet import Codes
from hyblast.database.volume import DnaVolume, Indices, Packed
from hyblast.formats.dna import BASE_SETS
from hyblast.formats.record import Record
from hyblast.search.candidates import Pieces
from hyblast.search.dna.pieces import NO_LONG_ORF, block_counts, block_spans, strand_count, stretches, translated
from hyblast.search.hits import DnaTarget
from hyblast.search.options import SearchOptions
from hyblast.search.soft_masks import TargetMasks
from hyblast.search.targets import Targets

_BLOCK_BITS = 16  # a chunk lists blocks, each as its record's number and then these bits for its place there
_MOST_BLOCKS = 1 << 16  # in a chunk


class DnaTargets(Targets):
    def __init__(self, records: Targets, options: SearchOptions) -> None:
        super().__init__(records.volumes, records._runs)
        self._options = options

    def __len__(self) -> int:
        """The number of blocks."""
        return self._block_count

    @cached_property
    def _block_count(self) -> int:
        return sum(int(block_counts(lengths).sum()) for _, lengths in self._allowed())

    def chunks(self, residues: int) -> Iterator[Indices]:
        held, bases = np.zeros(0, np.int64), residues // strand_count(self._options)
        for numbers in self._blocks():
            held = np.append(held, numbers)
            sizes = np.cumsum(np.diff(self._spans(held)[1:3], axis=0)[0])
            while (count := min(max(int(sizes.searchsorted(bases)), 1), _MOST_BLOCKS)) < len(held):
                yield held[:count]
                held, sizes = held[count:], sizes[count:] - sizes[count - 1]
        if len(held):
            yield held

    def pieces(self, chunk: Indices, masks: TargetMasks | None) -> tuple[Packed, Pieces]:
        records, starts, ends, lengths = self._spans(chunk)
        bases, blocks = self.stretches(records, starts, ends, lengths)
        if masks:
            bases = masks.applied(bases, records, starts, ends, BASE_SETS.index("N"))
        letters, pieces = translated(bases, blocks, self._options, NO_LONG_ORF)
        return letters, Pieces(records[pieces["stretch"]], pieces)

    def last_of(self, chunk: Indices) -> int:
        return int(chunk[-1]) >> _BLOCK_BITS

    def stretches(self, records: Indices, starts: Indices, ends: Indices, lengths: Indices) -> tuple[Codes, Indices]:
        """Return the bases of some slices of records of these lengths, and the slices as Stretches of those."""
        numbers, slices = np.searchsorted(self._firsts, records, side="right") - 1, []
        for run in np.split(np.arange(len(records)), np.flatnonzero(np.diff(numbers)) + 1):
            volume = self.volumes[numbers[run[0]]]
            assert isinstance(volume, DnaVolume)
            slices.append(volume.pieces(records[run] - self._firsts[numbers[run[0]]], starts[run], ends[run]))
        sizes = ends - starts
        return np.concatenate(slices), stretches(np.cumsum(sizes) - sizes, starts, ends, lengths)

    def _record(self, target: int) -> Record:
        volume, index = self.home(target)
        return DnaTarget(
            volume.title(index), "", int(volume.lengths(np.array([index]))[0]), taxids=volume.taxids(index)
        )

    def _spans(self, blocks: Indices) -> tuple[Indices, Indices, Indices, Indices]:
        """Return each block's record, its start and end there, and the record's length."""
        lengths = self.lengths(records := blocks >> _BLOCK_BITS)
        return records, *block_spans(lengths, blocks & (1 << _BLOCK_BITS) - 1), lengths

    def _blocks(self) -> Iterator[Indices]:
        """Yield the blocks' numbers in order, not too many at a time."""
        for records, lengths in self._allowed():
            ends = np.cumsum(counts := block_counts(lengths))
            for start in range(0, int(ends[-1]), _MOST_BLOCKS):
                serials = np.arange(start, min(start + _MOST_BLOCKS, ends[-1]))
                owners = ends.searchsorted(serials, side="right")
                yield (records[owners] << _BLOCK_BITS) + serials - (ends - counts)[owners]
