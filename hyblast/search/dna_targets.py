"""DNA targets: the filters see their windows, translated as they are needed, and the hits are joined by record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import groupby

import numpy as np

from hyblast.alphabet import Floats
from hyblast.database.volume import DnaVolume, Indices, Packed
from hyblast.formats.record import Record
from hyblast.kernels.dna.codons import CodonScores
from hyblast.scoring.codons import codon_letters
from hyblast.search.anchored import AnchoredList
from hyblast.search.codon_pairs import Anchor, CodonPair, Protein, align_anchors, without_duplicates
from hyblast.search.hits import DnaTarget, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.strands import (
    SIGNS,
    WINDOW_LETTERS,
    Strand,
    window_counts,
    window_lengths,
    window_letters,
    window_spans,
)
from hyblast.search.targets import Targets

_WINDOW_BITS = 24  # a window's number is its record's, a bit for the minus strand, and then these for its place
_MOST_WINDOWS = 1 << 16  # in a chunk
_LONGEST_FRAME = 1000  # codons; E-values count a longer one as several of this length


def windows_in(bases: float, options: SearchOptions) -> float:
    """Return the number of full windows that have as many codons as are searched in these bases."""
    return bases * len(SIGNS[options.strand]) / WINDOW_LETTERS


class Windows(Targets):
    """The windows of some records, as targets."""

    def __init__(self, records: Targets, options: SearchOptions) -> None:
        super().__init__(records.volumes, records._runs)
        self.records, self._signs, self._code = records, SIGNS[options.strand], codon_letters(options.genetic_code)
        self._described = lru_cache(1024)(self._describe)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _count(self) -> int:
        return len(self._signs) * sum(int(window_counts(lengths).sum()) for _, lengths in self._records())

    def chunks(self, residues: int) -> Iterator[Indices]:
        held = np.zeros(0, np.int64)
        for numbers in self._numbers():
            held = np.append(held, numbers)
            while (count := min(int(np.cumsum(self.lengths(held)).searchsorted(residues)), _MOST_WINDOWS)) < len(held):
                yield held[:count]
                held = held[count:]
        if len(held):
            yield held

    def lengths(self, targets: Indices) -> Indices:
        return window_lengths(self.records.lengths(records_of(targets)), place_of(targets))

    def residues(self, targets: Indices) -> Packed:
        if not len(targets):
            return Packed(np.zeros(0, np.uint8), np.zeros(1, np.uint64))
        records, places, is_minus = records_of(targets), place_of(targets), targets >> _WINDOW_BITS & 1 == 1
        lengths = self.records.lengths(records)
        starts, sizes = window_spans(lengths, places, is_minus)
        # Neighbours that overlap, on either strand, are read as one piece.
        ends = starts + sizes
        is_first = np.append(True, (np.diff(records) != 0) | (starts[1:] > ends[:-1]) | (ends[1:] < starts[:-1]))
        firsts = np.flatnonzero(is_first)
        lows, highs = np.minimum.reduceat(starts, firsts), np.maximum.reduceat(ends, firsts)
        bases = self.records.bases(records[firsts], lows, highs)
        starts += (np.cumsum(highs - lows) - highs)[np.cumsum(is_first) - 1]
        offsets = np.append(0, np.cumsum(window_lengths(lengths, places))).astype(np.uint64)
        return Packed(window_letters(bases, starts, sizes, is_minus, self._code), offsets)

    def _record(self, target: int) -> Record:
        return self._described(target >> _WINDOW_BITS + 1)

    def strand(self, target: int) -> Strand:
        volume, index = self._home(target >> _WINDOW_BITS + 1)
        length = int(volume.lengths(np.array([index]))[0])
        return Strand(partial(volume.bases, index), length, -1 if target >> _WINDOW_BITS & 1 else 1)

    def _describe(self, record: int) -> DnaTarget:
        volume, index = self._home(record)
        return DnaTarget(
            volume.title(index), "", int(volume.lengths(np.array([index]))[0]), taxids=volume.taxids(index)
        )

    def _home(self, record: int) -> tuple[DnaVolume, int]:
        volume, index = self.records.home(record)
        assert isinstance(volume, DnaVolume)
        return volume, index

    def _records(self) -> Iterator[tuple[Indices, Indices]]:
        """Yield records and their lengths."""
        for first, run in zip(self._firsts, self._runs, strict=False):
            yield from ((first + block, lengths) for block, lengths in run.blocks())

    def _numbers(self) -> Iterator[Indices]:
        """Yield the windows' numbers in order, not too many at a time."""
        for records, lengths in self._records():
            strands = (2 * records[:, None] + [sign < 0 for sign in self._signs]).ravel()
            ends = np.cumsum(counts := np.repeat(window_counts(lengths), len(self._signs)))
            for start in range(0, int(ends[-1]), _MOST_WINDOWS):
                serials = np.arange(start, min(start + _MOST_WINDOWS, ends[-1]))
                owners = ends.searchsorted(serials, side="right")
                yield (strands[owners] << _WINDOW_BITS) + serials - (ends - counts)[owners]


def records_of(windows: Indices) -> Indices:
    return windows >> _WINDOW_BITS + 1


def place_of(windows: Indices) -> Indices:
    return windows & (1 << _WINDOW_BITS) - 1


class GenomeList(AnchoredList):
    """A protein or a model against windows."""

    @property
    def _windows(self) -> Windows:
        assert isinstance(self.context.targets, Windows)
        return self.context.targets

    def sizes(self, targets: Indices) -> tuple[int, Indices, Floats]:
        codons = np.minimum(self._windows.records.lengths(records_of(targets)) // 3, _LONGEST_FRAME)
        return len(self.query.profile), codons, np.log(self.context.sequences * WINDOW_LETTERS / codons)

    def follow(self, scores: CodonScores, target: int, anchors: list[Anchor], bars: list[float]) -> Iterator[CodonPair]:
        profile, strand, window = self.query.profile, self._windows.strand(target), target % (1 << _WINDOW_BITS)
        protein = Protein(profile.record.sequence, profile.codes, profile.odds_index, profile.positive)
        anchors = [each._replace(base=strand.base_of(window, each.base)) for each in anchors]
        return align_anchors(self.context.workspace.codon_aligner, scores, protein, strand, anchors, bars)

    def take_hits(self) -> list[Hit]:
        hits = []
        for record, grouped in groupby(super().take_hits(), lambda hit: hit.target_index >> _WINDOW_BITS + 1):
            own = list(grouped)
            whole = replace(own[0], target_index=record, hsps=[hsp for hit in own for hsp in hit.hsps])
            hits.append(without_duplicates(whole) if len(whole.hsps) > 1 else whole)
        return hits
