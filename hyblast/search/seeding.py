"""The filters: word seeds, ungapped extension, and a gapped score in a band.

Every bar depends on the pair and on the E-value that it must reach, never on what else is in the batch or the database.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, CODES, UNKNOWN, Codes, Floats
from hyblast.database.volume import Indices, Packed
from hyblast.kernels.bands import BandFilter
from hyblast.kernels.extension import Extender, Queries, padded_starts
from hyblast.kernels.rounding import UNITS_PER_NAT, Rounding
from hyblast.kernels.seeds import WordIndex, WordList
from hyblast.kernels.tables import TableFiller
from hyblast.search.modes import Seeding
from hyblast.search.query import Query
from hyblast.search.stages import Stages
from hyblast.search.workers import ordered_map

_LETTERS = "AST C DN EQ KR G H IVLM FYW P"  # of words
_CLASSES = "A R N D C QE G H IV LM K FY P ST W"  # 15 for ungapped extension; X is the 16th
_TASK_RESIDUES = 20_000
_JUMP_NATS = 6.0  # what the band filter charges for any gap


def can_seed(query: Query) -> bool:
    """Return whether a query has filters, and is long enough for their words."""
    return query.seeding is not None and len(query.positions) >= len(query.seeding.pattern)


class Seeder:
    """The filters for one batch of queries."""

    def __init__(self, queries: Sequence[Query], stages: Stages, log_cutoff: float, threads: int = 1) -> None:
        self._stages = stages
        positions, seedings = [query.positions for query in queries], [query.seeding for query in queries]
        lengths = np.array(list(map(len, positions)))
        self.residues = int(lengths.sum())
        distinct = {id(each): each for each in seedings if each}  # a batch has few
        (pattern,) = {each.pattern for each in distinct.values()}
        numbers = {key: number for number, key in enumerate(distinct)}
        table = np.array([_numbers(each, log_cutoff) for each in distinct.values()])
        table = table[[numbers[id(each)] for each in seedings]]
        ungapped_bars, band_bars = _bars(lengths, table[:, 0], 127), _bars(lengths, table[:, 1], 255)
        settings = table[:, 2:].copy()

        (word_letter, word_mixtures), (class_letter, class_mixtures) = _reduced(_LETTERS), _reduced(_CLASSES)
        background, unknown = (word_mixtures > 0).T @ BACKGROUND, np.zeros(len(BACKGROUND))
        rounding = Rounding(np.column_stack((word_mixtures, class_mixtures, unknown, AMBIGUITY[:UNKNOWN].T, unknown)))
        starts = padded_starts(lengths)
        windows = np.full((starts[-1], class_mixtures.shape[1] + 1), -128, dtype=np.int8)
        self._filter = BandFilter(lengths, _units(_JUMP_NATS), band_bars)

        def prepare(task: tuple[int, int]) -> WordList:
            words, (first, end) = WordList(pattern, word_letter, len(background)), task
            with stages.timing("seeds"):
                filler = TableFiller(rounding, background, windows, self._filter)
                filler.fill(positions[first:end], first, settings, starts, words)
            return words

        firsts = np.flatnonzero(np.diff(np.cumsum(lengths) // _TASK_RESIDUES, prepend=-1)).tolist()
        lists = list(ordered_map(prepare, pairwise([*firsts, len(queries)]), threads))
        with stages.timing("seeds"):
            self._index = WordIndex(lists)
            self._queries = Queries(windows, class_letter, starts, ungapped_bars)

    def candidates(self, chunk: Packed, portion: int, portions: int) -> NDArray[np.int32]:
        """Return rows of (query, target) that one portion of the words finds in a chunk."""
        with self._stages.timing("ungapped"):
            extender = Extender(self._queries)
            extender.extend(self._index, *chunk, portion, portions)
            keys = extender.sorted_keys()
        with self._stages.timing("band"):
            pairs = self._filter.passing(keys, *chunk)
        self._stages.count(seeds=extender.seed_hits, ungapped=len(keys))
        return pairs


def _numbers(seeding: Seeding, log_cutoff: float) -> tuple[float, ...]:
    """Return the two bars, and then the Settings of kernels/tables.pyx."""
    settings = seeding.density, _units(seeding.leniency), seeding.fewest_positions, seeding.discounted
    return *seeding.bars_for(log_cutoff), *settings


def _units(nats: float) -> int:
    return round(UNITS_PER_NAT * nats)


def _bars(lengths: Indices, nats: Floats, highest: int) -> NDArray[np.uint8]:
    """Return the queries' parts of bars of ln(M N) + nats, as far as their kernel's bytes can hold them."""
    bars: NDArray[np.uint8] = np.rint(UNITS_PER_NAT * (np.log(lengths) + nats)).clip(0, highest).astype(np.uint8)
    return bars


def _reduced(alphabet: str) -> tuple[Codes, Floats]:
    """Return each code's group (one past the last for X), and each group as a mixture of amino acids."""
    groups = alphabet.split()
    members = np.array([[acid in group for group in groups] for acid in AMINO_ACIDS])
    letter = np.full(CODES, len(groups), dtype=np.uint8)
    letter[:UNKNOWN] = (AMBIGUITY[:UNKNOWN] @ members).argmax(axis=1)
    mixture = members * BACKGROUND[:, None]
    return letter, mixture / mixture.sum(axis=0)
