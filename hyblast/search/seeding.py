"""The filters: word seeds, ungapped extension, and a gapped score in a band.

Every threshold depends on the pair alone, never on what else is in the batch or the database.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, CODES, UNKNOWN, Codes, Floats
from hyblast.database.volume import Indices, Packed
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.seeding.bands import AMPLE_MARGIN, BandFilter
from hyblast.kernels.seeding.binning import BinnedChunk, padded_starts
from hyblast.kernels.seeding.extension import PAIR_KEYS, Extender, Queries
from hyblast.kernels.seeding.rounding import UNITS_PER_NAT, Rounding
from hyblast.kernels.seeding.seeds import WordIndex, WordList
from hyblast.kernels.seeding.tables import TableFiller
from hyblast.search.state import SearchState
from hyblast.search.tuning import (
    BAND_GAP_NATS,
    BAND_SHORTFALL,
    MODES,
    SECOND_LOOK_SCORE,
    SHORT_QUERY,
    UNGAPPED_LETTERS,
    WORD_LETTERS,
    Seeding,
)

_OF_TABLES = ["density", "leniency", "fewest_positions", "discounted", "spacing"]  # kernels/seeding/tables.pyx
SETTINGS = np.dtype([(name, np.float64) for name in ("ungapped_score", "band_score", "most_tightened", *_OF_TABLES)])

_TASK_RESIDUES = 20_000  # of queries, whose tables one thread fills
_PORTION_CELLS, _MOST_PORTIONS = 2 * 10**11, 128  # query times target residues, whose seeds one thread extends
_FEWEST_KEYS = 10_000  # that are worth a task of the band filter

_Keys = NDArray[np.uint64]
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def seed_settings(seeding: Seeding | None) -> tuple[float, ...]:
    """Return a row of SETTINGS."""
    if seeding is None:
        return (0,) * (3 + len(_OF_TABLES))
    scores = seeding.ungapped_score, seeding.band_score, seeding.most_tightened
    return *scores, seeding.density, _units(seeding.leniency), SHORT_QUERY, seeding.discounted, 0


def least_margin(log_cutoff: float) -> int:
    """Return the margin by which a candidate must have passed the band filter, given the ln E that its pair needs."""
    return _units(min(max(-log_cutoff - BAND_SHORTFALL, -AMPLE_MARGIN / UNITS_PER_NAT), AMPLE_MARGIN / UNITS_PER_NAT))


class Seeder:
    """The filters for some proteins of a batch, given their numbers there, their lengths and their SETTINGS."""

    def __init__(
        self,
        batch: PositionsBatch,
        numbers: Indices,
        lengths: Indices,
        settings: NDArray[Any],
        margin: int,
        state: SearchState,
    ) -> None:
        """No candidate will be asked for more than this `margin`."""
        self._stages, self._workers, self.residues = state.stages, state.workers, int(lengths.sum())
        self._spare_memory = state.spare_memory
        (word_letter, word_mixtures), (class_letter, class_mixtures) = (
            _reduced(WORD_LETTERS),
            _reduced(UNGAPPED_LETTERS),
        )
        background, unknown = (word_mixtures > 0).T @ BACKGROUND, np.zeros(len(BACKGROUND))
        rounding = Rounding(np.column_stack((word_mixtures, class_mixtures, unknown, AMBIGUITY[:UNKNOWN].T, unknown)))
        starts, of_tables = padded_starts(lengths), np.column_stack([settings[name] for name in _OF_TABLES])
        windows = np.empty((starts[-1], class_mixtures.shape[1] + 1), dtype=np.int8)
        windows[: starts[0]] = -128
        usual, most = (np.rint(UNITS_PER_NAT * settings[name]) for name in ("band_score", "most_tightened"))
        demands = usual, np.clip(margin, usual, usual + most), np.full(len(usual), _units(SECOND_LOOK_SCORE))
        thresholds = _thresholds(lengths, settings["band_score"], 255)
        self._filter = BandFilter(lengths, _units(BAND_GAP_NATS), thresholds, np.column_stack(demands).astype(np.int16))

        def prepare(task: tuple[int, int]) -> WordList:
            words = WordList(MODES[state.options.mode].pattern, word_letter, len(background))
            filler = TableFiller(rounding, background, windows, self._filter)
            filler.fill(batch, numbers, *task, of_tables, starts, words)
            return words

        firsts = np.flatnonzero(np.diff(np.cumsum(lengths) // _TASK_RESIDUES, prepend=-1)).tolist()
        lists = self._each("seeds", prepare, pairwise([*firsts, len(lengths)]))
        self._index = WordIndex(lists, state.workers.threads, partial(self._each, "seeds"))
        self._queries = Queries(windows, starts, lengths, _thresholds(lengths, settings["ungapped_score"], 127))
        self._classes = class_letter

    def passing(self, targets: Packed, threads: int) -> NDArray[np.int32]:
        """Return rows of (query, target, margin) for a chunk, in order. Each stage is cut up for so many threads."""
        with self._stages.timing("ungapped"):
            chunk = BinnedChunk(self._index, self._classes, *targets, threads, self._spare_memory)
        self._each("ungapped", chunk.fill, range(chunk.slices))
        cells = self.residues * int(targets.offsets[-1] - targets.offsets[0])
        portions = 1 if threads == 1 else min(max(cells // _PORTION_CELLS, threads), _MOST_PORTIONS)

        def extend(portion: int) -> _Keys:
            extender = Extender(self._queries, chunk)
            keys = extender.sorted_keys(portion, portions)
            self._stages.count(seeds=extender.seed_hits)
            return keys

        def in_band(pieces: Sequence[_Keys]) -> NDArray[np.int32]:
            keys = _merged(pieces)
            self._stages.count(ungapped=len(keys))
            return self._filter.passing(keys, *targets)

        found = self._each("ungapped", extend, range(portions))
        self._spare_memory.append(chunk.memory)
        return np.concatenate(self._each("band", in_band, _by_pairs(found)))

    def _each(self, stage: str, function: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> list[_Result]:
        def timed(task: _Task) -> _Result:
            with self._stages.timing(stage):
                return function(task)

        return list(self._workers.map(timed, tasks))


def _by_pairs(portions: list[_Keys]) -> Iterator[list[_Keys]]:
    """Cut the portions' keys alike into ranges of about equal size. No pair is in two."""
    sample = max(portions, key=len)
    count = min(len(portions), sum(map(len, portions)) // _FEWEST_KEYS + 1)
    cuts = sample[len(sample) * np.arange(1, count) // count]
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


def _units(nats: float) -> int:
    return round(UNITS_PER_NAT * nats)


def _thresholds(lengths: Indices, nats: Floats, highest: int) -> NDArray[np.uint8]:
    """Return the queries' parts of thresholds of ln(M N) + nats, as far as their kernel's bytes can hold them."""
    thresholds: NDArray[np.uint8] = np.rint(UNITS_PER_NAT * (np.log(lengths) + nats)).clip(0, highest).astype(np.uint8)
    return thresholds


def _reduced(alphabet: str) -> tuple[Codes, Floats]:
    """Return each code's group (one past the last for X), and each group as a mixture of amino acids."""
    groups = alphabet.split()
    members = np.array([[acid in group for group in groups] for acid in AMINO_ACIDS])
    letter = np.full(CODES, len(groups), dtype=np.uint8)
    letter[:UNKNOWN] = (AMBIGUITY[:UNKNOWN] @ members).argmax(axis=1)
    mixture = members * BACKGROUND[:, None]
    return letter, mixture / mixture.sum(axis=0)
