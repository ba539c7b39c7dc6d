"""The filters: word seeds, ungapped extension, and a gapped score in a band.

Every bar depends on the pair and on the E-value that it must reach, never on what else is in the batch or the database.
"""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, CODES, UNKNOWN, Codes, Floats
from hyblast.database.volume import Packed
from hyblast.kernels.bands import BandFilter, Bands
from hyblast.kernels.extension import Extender, Queries, padded_starts
from hyblast.kernels.rounding import UNITS_PER_NAT, Rounding, set_thresholds
from hyblast.kernels.seeds import WordIndex
from hyblast.scoring.context import unusual_gains
from hyblast.scoring.profile import Profile
from hyblast.search.modes import SHORT_QUERY
from hyblast.search.query import Query
from hyblast.search.stages import Stages
from hyblast.search.workers import ordered_map

_LETTERS = "AST C DN EQ KR G H IVLM FYW P"  # of words
_CLASSES = "A R N D C QE G H IV LM K FY P ST W"  # 15 for ungapped extension; X is the 16th
_TASK_QUERIES = 32
_JUMP_NATS = 6.0  # what the band filter charges for any gap


def can_seed(query: Query) -> bool:
    """Return whether a query has filters, and is long enough for their words."""
    return query.seeding is not None and len(query.profile) >= len(query.seeding.pattern)


class Seeder:
    """The filters for one batch of queries."""

    def __init__(self, queries: Sequence[Query], stages: Stages, log_cutoff: float, threads: int = 1) -> None:
        self._stages = stages
        ((pattern, leniency),) = {(each.seeding.pattern, each.seeding.leniency) for each in queries if each.seeding}
        (word_letter, word_mixtures), (class_letter, class_mixtures) = _reduced(_LETTERS), _reduced(_CLASSES)
        background, weight = (word_mixtures > 0).T @ BACKGROUND, pattern.count("1")
        for_words = Rounding(word_mixtures, Profile.UNKNOWN_ODDS)
        for_windows, for_bands = _with_unknown(class_mixtures), _with_unknown(AMBIGUITY[:UNKNOWN].T)

        starts = padded_starts(np.array([len(query.profile) for query in queries]))
        words = np.zeros((starts[-1], word_mixtures.shape[1]), dtype=np.int8)
        windows = np.full((starts[-1], class_mixtures.shape[1] + 1), -128, dtype=np.int8)
        thresholds = np.zeros(starts[-1], dtype=np.uint8)

        def prepare(number: int) -> tuple[int, Bands]:
            profile, own, start = queries[number].profile, queries[number].seeding, int(starts[number])
            assert own is not None
            length, discounts = len(profile), _discounts(profile, own.discounted)
            rows = slice(start, start + length)
            for_words.fill(profile, words[rows], discounts)
            set_thresholds(
                words[rows], profile.codes, background, weight, own.density, own.fewest_positions, thresholds[rows]
            )
            for_windows.fill(profile, windows[rows], discounts)
            ungapped_bar, band_bar = (_bar(length, nats) for nats in own.bars_for(log_cutoff))
            band = Bands(length, _units(_JUMP_NATS), band_bar)
            for_bands.fill(profile, band.scores, discounts)
            return ungapped_bar, band

        tasks = [range(first, len(queries))[:_TASK_QUERIES] for first in range(0, len(queries), _TASK_QUERIES)]
        threads = threads if starts[-1] > SHORT_QUERY * 2 * len(queries) else 1  # short ones would wait for the GIL
        prepared = ordered_map(lambda numbers: list(map(prepare, numbers)), tasks, threads)
        bars, bands = zip(*chain.from_iterable(prepared), strict=True)

        self._index = WordIndex(pattern, word_letter, words, thresholds, _units(leniency))
        self._queries = Queries(windows, class_letter, starts, np.array(bars, dtype=np.uint8))
        self._filter = BandFilter(list(bands))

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


def _discounts(profile: Profile, fraction: float) -> NDArray[np.float32] | None:
    """Return the nats to take from each position's scores. The filters do not know the targets' repeats, but a target
    that matches a repeat of the query's has much the same one. The same goes for what the learned null predicts."""
    if not fraction:
        return None
    factors, discounts = profile.own_factors(), None
    if factors is not None:
        discounts = np.float32(fraction) * np.maximum(-np.log(factors), np.float32(0))
    if profile.learned_null:
        learned = np.float32(profile.null_power) * unusual_gains(profile.codes)
        discounts = learned if discounts is None else np.maximum(discounts, learned)
    return discounts


def _units(nats: float) -> int:
    return round(UNITS_PER_NAT * nats)


def _bar(length: int, nats: float) -> int:
    """Return the query's part of a bar of ln(M N) + nats."""
    return min(max(_units(math.log(length) + nats), 0), 127)


def _with_unknown(mixtures: Floats) -> Rounding:
    """Return the rounding for an alphabet and one more letter, which stands for X."""
    return Rounding(np.pad(mixtures, ((0, 0), (0, 1))), Profile.UNKNOWN_ODDS)


def _reduced(alphabet: str) -> tuple[Codes, Floats]:
    """Return each code's group (one past the last for X), and each group as a mixture of amino acids."""
    groups = alphabet.split()
    members = np.array([[acid in group for group in groups] for acid in AMINO_ACIDS])
    letter = np.full(CODES, len(groups), dtype=np.uint8)
    letter[:UNKNOWN] = (AMBIGUITY[:UNKNOWN] @ members).argmax(axis=1)
    mixture = members * BACKGROUND[:, None]
    return letter, mixture / mixture.sum(axis=0)
