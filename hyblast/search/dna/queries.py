"""A batch of DNA queries. The filters see the pieces of their frames, and long ORFs get the most seeds."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices, Packed
from hyblast.errors import HyblastError
from hyblast.formats.dna import checked_bases, to_sets
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.search.batches import Batch, QueryPieces
from hyblast.search.candidates import Pieces
from hyblast.search.dna.pieces import block_counts, block_spans, strand_count, stretches, translated
from hyblast.search.dna.scoring import DnaScorings
from hyblast.search.options import SearchOptions
from hyblast.search.seeding import SETTINGS, seed_settings
from hyblast.search.soft_masks import masked_letters
from hyblast.search.sources import Model
from hyblast.search.tuning import (
    LEAST_DENSITY_SHARE,
    LONG_ORF,
    MODES,
    MOST_DNA_SCORE,
    PEPTIDE_LENGTH,
    READ_CODONS,
    SEED_SPACING,
    SHORT_QUERY,
    Kind,
    seeding_for,
)
from hyblast.search.workers import Workers

_RECORD_OVERHEAD = 60  # a record's pieces cost about as much memory as this many more codons
_TASK_CODONS = 300_000  # that one thread translates at a time


def batch_share(options: SearchOptions) -> Callable[[Record | Model], int]:
    """Return a function for what a query counts for in the size of a batch."""
    strands = strand_count(options)

    def share(source: Record | Model) -> int:
        if isinstance(source, Model):
            raise HyblastError(f"record {excerpt(source.id)}: a model cannot be translated")
        return strands * len(source.sequence) + _RECORD_OVERHEAD

    return share


class DnaBatch(Batch):
    def __init__(
        self, records: Sequence[Record], scorings: DnaScorings, options: SearchOptions, size: int, workers: Workers
    ) -> None:
        """No pass takes much more than `size` codons."""
        letters = _checked([each.sequence for each in records], records)
        self.bases = np.frombuffer(to_sets("".join(letters)), np.uint8)
        self.base_counts = np.array(list(map(len, letters)), np.int64)
        self.places = np.cumsum(self.base_counts) - self.base_counts
        steps, self._steps = np.unique(scorings.steps(self.base_counts), return_inverse=True)
        names, self._scorings_used = zip(*map(scorings.at, steps.tolist()), strict=True)
        super().__init__(records, [names[step] for step in self._steps.tolist()])
        self._masked_bases = self.bases  # as the filters see them
        if not self._are_plain and any(masked := list(map(masked_letters, records))):
            seen = "".join(each or own for each, own in zip(masked, letters, strict=True))
            self._masked_bases = np.frombuffer(to_sets(seen), np.uint8)

        counts = block_counts(self.base_counts)
        self._owners = np.repeat(np.arange(len(records)), counts)
        lengths = self.base_counts[self._owners]
        starts, ends = block_spans(lengths, np.arange(len(lengths)) - (np.cumsum(counts) - counts)[self._owners])
        self._blocks = stretches(self.places[self._owners] + starts, starts, ends, lengths)
        codons = np.cumsum(strand_count(options) * (ends - starts))
        passes = max(round(int(codons.max(initial=0)) / size), 1)
        cuts = codons.searchsorted(codons.max(initial=0) * np.arange(1, passes) // passes)
        self._cuts = sorted({0, *cuts.tolist(), len(codons)})
        self._task_cuts = np.flatnonzero(np.diff(codons // _TASK_CODONS)) + 1
        self._options, self._workers = options, workers

    @property
    def passes(self) -> int:
        return max(len(self._cuts) - 1, 1)

    def proteins(self, queries: Indices, sequences: Packed) -> PositionsBatch:
        """Return some sequences, each under the scoring of one of the queries."""
        return PositionsBatch(list(self._scorings_used), self._steps[queries], sequences)

    def pieces(self) -> Iterator[QueryPieces]:
        for first, end in pairwise(self._cuts):
            inner = self._task_cuts[(first < self._task_cuts) & (self._task_cuts < end)].tolist()
            made = self._workers.map(self._translated, pairwise([first, *inner, end]))
            codes, owners, pieces, settings = (np.concatenate(each) for each in zip(*made, strict=True))
            lengths = pieces["codons"].astype(np.int64)
            letters = Packed(codes, np.append(0, np.cumsum(lengths)).astype(np.uint64))
            yield QueryPieces(Pieces(owners, pieces), self.proteins(owners, letters), lengths, settings)

    def _translated(self, blocks: tuple[int, int]) -> tuple[NDArray[Any], ...]:
        """Return the letters of the pieces in a run of blocks, and each piece's query, place and SETTINGS."""
        options, (first, end) = self._options, blocks
        kinds = (Kind.READ, True), (Kind.READ, False), (Kind.CONTIG, False)
        rows = np.array([seed_settings(seeding_for(options.mode, *kind)) for kind in kinds], SETTINGS)
        letters, pieces = translated(self._masked_bases, self._blocks[first:end], options, LONG_ORF)
        owners = self._owners[first + pieces["stretch"]]
        frames = self.base_counts[owners] // 3
        settings = rows.take(np.digitize(frames, (PEPTIDE_LENGTH, READ_CODONS)))
        share = (pieces["longest_orf"] / np.minimum(frames, SHORT_QUERY)) ** 2
        settings["density"] *= share.clip(LEAST_DENSITY_SHARE, 1)
        # A record with a frame that is too short for a seed is compared with every target instead.
        settings["density"] *= (self.base_counts[owners] - 2) // 3 >= len(MODES[options.mode].pattern)
        settings["fewest_positions"] *= frames < READ_CODONS
        settings["spacing"] = np.where(frames < PEPTIDE_LENGTH, 1, SEED_SPACING)  # a tiny read has few words
        for name in ("ungapped_score", "band_score"):
            settings[name] = np.minimum(settings[name], np.where(frames < READ_CODONS, np.inf, MOST_DNA_SCORE))
            if options.frameshifts:  # only the stretch between two shifts can be seen, however long the piece
                settings[name] -= np.log(np.maximum(pieces["codons"] / SHORT_QUERY, 1))
        return letters.codes, owners, pieces, settings


def _checked(sequences: list[str], records: Sequence[Record]) -> list[str]:
    """Return the bases of each record. Those that come from a file are clean already, and are checked all at once."""
    try:
        if checked_bases(joined := "".join(sequences)) == joined:
            return sequences
    except ValueError:
        pass
    checked = []
    for record in records:
        try:
            checked.append(checked_bases(record.sequence))
        except ValueError as error:
            raise HyblastError(f"record {excerpt(record.id)}: {error}") from None
    return checked
