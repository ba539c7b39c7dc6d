"""The filters: word seeds, ungapped extension, and a gapped score in a band.

Every bar depends on the pair and on the E-value that it must reach, never on what else is in the batch or the database.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, CODES, UNKNOWN, Codes, Floats
from hyblast.database.volume import Indices, Packed
from hyblast.kernels.seeding.bands import BandFilter
from hyblast.kernels.seeding.binning import BinnedChunk, padded_starts
from hyblast.kernels.seeding.extension import PAIR_KEYS, Extender, Queries
from hyblast.kernels.seeding.rounding import UNITS_PER_NAT, Rounding
from hyblast.kernels.seeding.seeds import WordIndex, WordList
from hyblast.kernels.seeding.tables import TableFiller
from hyblast.search.modes import Seeding
from hyblast.search.query import Query
from hyblast.search.stages import Stages
from hyblast.search.workers import ordered_map

_LETTERS = "AST C DN EQ KR G H IVLM FYW P"  # of words
_CLASSES = "A R N D C QE G H IV LM K FY P ST W"  # 15 for ungapped extension; X is the 16th
_TASK_RESIDUES = 20_000
_PORTION_CELLS, _MOST_PORTIONS = 2 * 10**11, 128
_MOST_SORTING = 8  # threads that index the words; each counts every word
_JUMP_NATS = 6.0  # what the band filter charges for any gap

_Keys = NDArray[np.uint64]
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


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
            filler = TableFiller(rounding, background, windows, self._filter)
            filler.fill(positions[first:end], first, settings, starts, words)
            return words

        firsts = np.flatnonzero(np.diff(np.cumsum(lengths) // _TASK_RESIDUES, prepend=-1)).tolist()
        lists = self._each("seeds", threads, prepare, pairwise([*firsts, len(queries)]))
        self._index = WordIndex(lists, min(threads, len(lists), _MOST_SORTING), partial(self._each, "seeds", threads))
        self._queries, self._classes = Queries(windows, starts, ungapped_bars), class_letter

    def candidates(self, targets: Packed, threads: int, spare_memory: list[Codes]) -> NDArray[np.int32]:
        """Return rows of (query, target) for a chunk, in order. All these threads work on each stage."""
        with self._stages.timing("ungapped"):
            chunk = BinnedChunk(self._index, self._classes, *targets, threads, spare_memory)
        self._each("ungapped", threads, chunk.fill, range(chunk.eras))
        cells = self.residues * int(targets.offsets[-1] - targets.offsets[0])
        portions = 1 if threads == 1 else min(max(cells // _PORTION_CELLS, threads), _MOST_PORTIONS)

        def extend(portion: int) -> _Keys:
            extender = Extender(self._queries, chunk)
            keys = extender.sorted_keys(portion, portions)
            self._stages.count(seeds=extender.seed_hits)
            return keys

        def passing(pieces: Sequence[_Keys]) -> NDArray[np.int32]:
            keys = _merged(pieces)
            self._stages.count(ungapped=len(keys))
            return self._filter.passing(keys, *targets)

        found = self._each("ungapped", threads, extend, range(portions))
        spare_memory.append(chunk.memory)
        return np.concatenate(self._each("band", threads, passing, _by_pairs(found)))

    def _each(
        self, stage: str, threads: int, function: Callable[[_Task], _Result], tasks: Iterable[_Task]
    ) -> list[_Result]:
        def timed(task: _Task) -> _Result:
            with self._stages.timing(stage):
                return function(task)

        return list(ordered_map(timed, tasks, threads))


def _by_pairs(portions: list[_Keys]) -> Iterator[list[_Keys]]:
    """Cut the portions' keys alike into as many ranges, of about equal size. No pair is in two."""
    sample = max(portions, key=len)
    cuts = sample[len(sample) * np.arange(1, len(portions) if len(sample) else 1) // len(portions)]
    places = [[0, *keys.searchsorted(cuts - cuts % PAIR_KEYS).tolist(), len(keys)] for keys in portions]
    for k in range(len(cuts) + 1):
        yield [keys[own[k] : own[k + 1]] for keys, own in zip(portions, places, strict=True)]


def _merged(pieces: Sequence[_Keys]) -> _Keys:
    """A true homologue's keys come from words of several portions."""
    if len(pieces) == 1:
        return pieces[0]
    keys = np.concatenate(pieces)
    keys.sort()
    return np.append(keys[:1], keys[1:][keys[1:] != keys[:-1]])


def _numbers(seeding: Seeding, log_cutoff: float) -> tuple[float, ...]:
    """Return the two bars, and then the Settings of kernels/seeding/tables.pyx."""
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
