"""The filters: word seeds, ungapped extension, and a gapped score in a band.

Every bar depends on the pair alone, never on the rest of the batch or of the database.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.bands import UNITS_PER_NAT, BandFilter, Bands
from hyblast.kernels.extension import Extender, Queries, padded_starts
from hyblast.kernels.seeds import WordIndex
from hyblast.scoring.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, MASKED, UNKNOWN, Codes, Floats
from hyblast.scoring.profile import Profile
from hyblast.search.modes import Seeding
from hyblast.search.query import PEPTIDE_LENGTH, Query
from hyblast.search.stages import Stages

_CLASSES = "A R N D C QE G H IV LM K FY P ST W"  # 15 for ungapped extension; hidden residues are the 16th
_SHORT = 100  # a query with fewer positions is given as many seeds in all as one of this length
_PEPTIDE_NATS = 3.0
_JUMP_NATS = 6.0  # what the band filter charges for any gap
_SURE_NATS = 9.0  # a band this far above its bar is so likely a hit that screening it would be wasted


def can_seed(profile: Profile, seeding: Seeding) -> bool:
    """Return whether a query is long enough for the words."""
    return len(profile) >= max(map(len, seeding.patterns))


class Seeder:
    """The filters for one batch of queries."""

    def __init__(self, queries: Sequence[Query], seeding: Seeding, stages: Stages) -> None:
        self._stages = stages
        profiles = [query.profile for query in queries]
        starts = padded_starts(np.array([len(profile) for profile in profiles]))
        word_letter, word_mixture = _reduced(seeding.letters)
        word_background = (word_mixture > 0).T @ BACKGROUND
        class_letter, class_mixture = _reduced(_CLASSES)
        words = np.zeros((starts[-1], word_mixture.shape[1]), dtype=np.int8)
        windows = np.full((starts[-1], class_mixture.shape[1] + 1), -128, dtype=np.int8)
        thresholds = np.zeros(starts[-1], dtype=np.uint8)
        hidden_score = _scores(np.array(Profile.HIDDEN_ODDS))
        self.bands: list[Bands] = []
        bars, for_models, for_reads = [], seeding.for_models(), seeding.for_reads()
        for query, start in zip(queries, starts, strict=False):
            profile, own = query.profile, for_models if query.is_model else for_reads if query.is_read else seeding
            rows, hidden = slice(start, start + len(profile)), profile.hidden()
            odds = np.where(hidden[:, None], Profile.HIDDEN_ODDS, profile.odds)
            words[rows] = _scores(odds @ word_mixture)
            thresholds[rows] = ~hidden * _threshold(words[rows][~hidden], word_background, own)
            windows[rows, :-1], windows[rows, -1] = _scores(odds @ class_mixture), hidden_score
            letters = _scores(odds @ AMBIGUITY.T)
            letters[:, UNKNOWN:] = hidden_score
            self.bands.append(Bands(letters, profile.use_mask, _units(_JUMP_NATS), _bar(profile, own.band_score)))
            bars.append(_bar(profile, own.ungapped_score))

        leniency, use_mask = _units(seeding.leniency), profiles[0].use_mask
        self._indexes = [
            WordIndex(word, word_letter, words, thresholds, leniency, use_mask) for word in seeding.patterns
        ]
        self._queries = Queries(windows, class_letter, starts, np.array(bars, dtype=np.uint8), seeding.window)
        self._filter = BandFilter(self.bands, _units(_SURE_NATS))

    def candidates(self, codes: Codes, offsets: NDArray[np.uint64], part: int, parts: int) -> NDArray[np.int32]:
        """Return rows of (query, target, whether it is a sure hit) that one part of the words finds in a chunk."""
        with self._stages.timing("ungapped"):
            extender = Extender(self._queries)
            for index in self._indexes:
                extender.extend(index, codes, offsets, part, parts)
            keys = extender.sorted_keys()
        with self._stages.timing("band"):
            pairs = self._filter.passing(keys, codes, offsets)
        self._stages.count(seeds=extender.seed_hits, ungapped=len(keys))
        return pairs


def _threshold(scores: NDArray[np.int8], background: Floats, seeding: Seeding) -> int:
    """Return the word score at which a query has the mode's density of seeds, were its positions drawn at random.

    A fixed score would give a sharp matrix or profile ten times the seeds, and a soft one too few.
    """
    if not len(scores):
        return 1
    lowest, weight = -4 * UNITS_PER_NAT, seeding.patterns[0].count("1")
    letter = np.bincount((np.maximum(scores, lowest) - np.int64(lowest)).ravel(), np.tile(background, len(scores)))
    word = reduce(np.convolve, [letter / len(scores)] * weight)
    above = int(np.searchsorted(np.cumsum(word[::-1]), seeding.density * max(1, _SHORT / len(scores))))
    return min(max(len(word) - above + weight * lowest, 1), 255)


def _units(nats: float) -> int:
    return round(UNITS_PER_NAT * nats)


def _bar(profile: Profile, nats: float) -> int:
    """Return the query's part of a bar of ln(M N) + nats."""
    if len(profile) < PEPTIDE_LENGTH:  # even an exact match has few nats to spare
        nats = min(nats, _PEPTIDE_NATS)
    return min(max(_units(math.log(len(profile)) + nats), 0), 127)


def _scores(odds: Floats) -> NDArray[np.int8]:
    scores: NDArray[np.int8] = np.rint(UNITS_PER_NAT * np.log(np.clip(odds, 1e-6, 1e6).astype(np.float32))).astype(
        np.int8
    )
    return scores


def _reduced(alphabet: str) -> tuple[Codes, Floats]:
    """Return each code's group (one past the last for X), and each group as a mixture of amino acids."""
    groups = alphabet.split()
    members = np.array([[acid in group for group in groups] for acid in AMINO_ACIDS])
    letter = np.full(MASKED, len(groups), dtype=np.uint8)
    letter[:UNKNOWN] = (AMBIGUITY[:UNKNOWN] @ members).argmax(axis=1)
    mixture = members * BACKGROUND[:, None]
    return letter, mixture / mixture.sum(axis=0)
