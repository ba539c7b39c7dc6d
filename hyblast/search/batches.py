"""A batch of queries: those that are searched together in one pass over the database."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.scoring.naming import Scoring
from hyblast.search.block import Block, TargetRecords
from hyblast.search.candidates import Pieces
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.seeding import SETTINGS, seed_settings
from hyblast.search.soft_masks import masked_letters
from hyblast.search.spans import Span, move_to_whole
from hyblast.search.table import Table
from hyblast.search.tuning import DNA_TARGET_SCORE, MODES, MOST_DNA_SCORE, PEPTIDE_LENGTH, SEED_SPACING, seeding_for


class QueryPieces(NamedTuple):
    """The sequences that the filters take from a batch's queries."""

    pieces: Pieces
    positions: PositionsBatch
    lengths: Indices
    settings: NDArray[Any]  # SETTINGS, with a density of 0 where there are no seeds, and every target must be screened


class Batch(ABC):
    queries: Sequence[Query] = ()  # where each query is one profile

    def __init__(self, records: Sequence[Record], scorings: Sequence[Scoring]) -> None:
        self.wholes, self._offsets = records, np.zeros(len(records), np.int64)
        self._are_plain = set(map(type, records)) <= {Record}  # so that a million reads need not each be asked
        if not self._are_plain:
            self.wholes = [each.whole if isinstance(each, Span) else each for each in records]
            self._offsets[:] = [each.offset if isinstance(each, Span) else 0 for each in records]
        self.lengths = np.array([len(each.sequence) for each in self.wholes], np.int64)
        self._records = records
        self._scorings = scorings

    def __len__(self) -> int:
        return len(self.wholes)

    @property
    def passes(self) -> int:
        """How many passes over the database it takes: more than one only for a query too long to index at once."""
        return 1

    def keys(self) -> list[Hashable]:
        """Return something for each query that is equal for those that have the same HSPs, whatever their titles."""
        return [each.sequence if type(each) is Record else number for number, each in enumerate(self._records)]

    @abstractmethod
    def pieces(self) -> Iterator[QueryPieces]:
        """Yield those of each pass."""

    def block(self, first: int, end: int, table: Table, targets: TargetRecords) -> Block:
        """Return the results of a run of the queries. The table is changed."""
        if self._offsets[first:end].any():
            move_to_whole(table.rows, self._offsets[table.rows["query"]])
        table.rows["query"] -= first
        own = slice(first, end)
        return Block(self.wholes[own], table, targets, self._scorings[own], [1] * (end - first), self.queries[own])


class ProteinBatch(Batch):
    """Proteins and models. `firsts` are the same queries in their first round, by which reports name them."""

    def __init__(self, queries: Sequence[Query], options: SearchOptions, firsts: Sequence[Query] = ()) -> None:
        super().__init__([each.record for each in firsts or queries], [each.scoring for each in firsts or queries])
        self.queries, self._options = queries, options
        self.positions = PositionsBatch([(each.positions, each.calibration) for each in queries])
        self.rows = np.array([len(each.positions) for each in queries], np.int64)
        mode = MODES[options.mode]
        self.is_seeded = (self.rows >= len(mode.pattern)) & bool(mode.seedings)

    def keys(self) -> list[Hashable]:
        keyed = enumerate(zip(super().keys(), self.queries, strict=True))
        return [number if query.is_model or query.has_own_scores else key for number, (key, query) in keyed]

    def pieces(self) -> Iterator[QueryPieces]:
        kinds = [(each.kind, len(each.positions) < PEPTIDE_LENGTH) for each in self.queries]
        rows = {kind: seed_settings(seeding_for(self._options.mode, *kind)) for kind in set(kinds)}
        settings = np.array([rows[kind] for kind in kinds], SETTINGS)
        settings["density"] *= self.is_seeded
        if self._options.translate_targets:
            settings["spacing"] = SEED_SPACING
            for name in ("ungapped_score", "band_score"):
                settings[name] = np.minimum(settings[name], MOST_DNA_SCORE) + DNA_TARGET_SCORE
        yield QueryPieces(Pieces(np.arange(len(self))), self._masked_positions(), self.rows, settings)

    def _masked_positions(self) -> PositionsBatch:
        """Return the positions that the filters see. Soft masks apply to sequences that have seeds."""
        masked = {
            number: query.scorer.profile(Record("", letters), query.scorer.discounts_repeats).positions
            for number, query in enumerate(self.queries)
            if (letters := masked_letters(query.record)) and self.is_seeded[number] and not query.is_model
        }
        if not masked:
            return self.positions
        return PositionsBatch(
            [(masked.get(k, each.positions), each.calibration) for k, each in enumerate(self.queries)]
        )
