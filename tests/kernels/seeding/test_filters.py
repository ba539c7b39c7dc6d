"""The seed, ungapped and band kernels against plain loops."""

import math
from itertools import product

import numpy as np
import pytest
from proteins import mutated, packed, profile_of, protein

from hyblast.alphabet import BACKGROUND, CODES, UNKNOWN, encode
from hyblast.kernels.seeding.bands import BandFilter
from hyblast.kernels.seeding.binning import BinnedChunk, padded_starts
from hyblast.kernels.seeding.extension import Extender, Queries
from hyblast.kernels.seeding.rounding import UNITS_PER_NAT, Rounding, threshold_for
from hyblast.kernels.seeding.seeds import WordIndex, WordList

PATTERN, PLACES, RADIX = "1101", (0, 1, 3), 5
LETTER = np.arange(CODES, dtype=np.uint8) % RADIX
CLASS = np.arange(CODES, dtype=np.uint8) % 15


def key(target, diagonal):
    return target << 22 | (diagonal + (1 << 25)) >> 4


def index_of(scores, usable, threshold, leniency):
    words = WordList(PATTERN, LETTER, RADIX)
    words.add_query(scores, np.where(usable, 0, UNKNOWN).astype(np.uint8), threshold, leniency, 0)
    return WordIndex([words])


def best_segment(scores):
    """Of those that end at an odd place in the window."""
    best = run = 0
    for place, score in enumerate(scores):
        run = max(0, run + int(score))
        best = max(best, run * (place % 2))
    return best


def test_scores_are_the_rounded_log_odds_of_each_mixture(family):
    rng = np.random.default_rng(0)
    profile = profile_of(protein(rng, 40) + "XB" + protein(rng, 10), adjust=True)
    mixtures = np.column_stack([BACKGROUND, np.eye(20)[:, 3:6].mean(axis=1), np.eye(20)[17], np.zeros(20)])
    scores = Rounding(mixtures).scores(profile.positions)
    odds = profile.odds @ mixtures
    odds[40], odds[:, 3] = 0.7, 0.7
    assert scores.tolist() == np.rint(UNITS_PER_NAT * np.log(odds)).tolist()


@pytest.mark.parametrize(("fewest", "weight"), [(1, 3), (22, 3), (1, 4), (1, 2)])
def test_the_threshold_is_the_lowest_score_with_no_more_seeds_than_wanted(family, fewest, weight):
    scores = np.random.default_rng(0).integers(-9, 12, (12, RADIX), dtype=np.int8)
    codes, background = np.zeros(12, dtype=np.uint8), np.array([0.1, 0.3, 0.2, 0.15, 0.25])
    codes[5] = UNKNOWN
    threshold = threshold_for(scores, codes, background, weight, 0.01, fewest)
    letters, chances = np.delete(scores, 5, axis=0).ravel(), np.tile(background, 11) / 11
    words, chances = sum(np.ix_(*[letters] * weight)), math.prod(np.ix_(*[chances] * weight))
    assert chances[words >= threshold].sum() < 0.01 * max(1, fewest / 11) <= chances[words >= threshold - 1].sum()


def test_a_batch_may_have_no_words():
    index = index_of(np.full((20, RADIX), -5, dtype=np.int8), np.ones(20, dtype=np.uint8), 1, 0)
    assert not any(len(index.near(word)) for word in range(RADIX**3))


def test_the_index_holds_each_positions_neighbourhood():
    rng = np.random.default_rng(0)
    scores, usable = rng.integers(-9, 7, (60, RADIX), dtype=np.int8), np.ones(60, dtype=np.uint8)
    usable[30] = 0
    index = index_of(scores, usable, 12, 6)
    rows = [row for row in range(57) if usable[row : row + 4].all()]
    sums = np.array([[sum(scores[row + p, a] for p, a in zip(PLACES, word, strict=True)) for row in rows]
                     for word in product(range(RADIX), repeat=3)])  # fmt: skip
    wanted = (sums >= 12) | ((sums == sums.max(axis=0)) & (sums >= 6))
    assert 0 < wanted.any(axis=0).sum() < len(rows)
    for word, near in enumerate(wanted):
        assert index.near(word).tolist() == np.array(rows)[near].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_extension_keeps_the_seeds_with_a_good_segment(family, seed):
    rng = np.random.default_rng(seed)
    length, needed, window = 70, 25, 64
    starts = padded_starts(np.array([length]))
    rows = slice(starts[0], starts[0] + length)
    words, usable = np.zeros((starts[-1], RADIX), dtype=np.int8), np.zeros(starts[-1], dtype=np.uint8)
    scores = np.full((starts[-1], 16), -128, dtype=np.int8)
    words[rows], usable[rows], scores[rows] = (
        rng.integers(-9, 7, (length, RADIX)),
        1,
        rng.integers(-14, 13, (length, 16)),
    )
    scores[rows, 15] = -100
    index = index_of(words, usable, 12, 0)
    targets = [protein(rng, size) for size in (3, 4, 31, 32, 33, 1100, *rng.integers(40, 200, 20))]
    codes, offsets, _ = packed(targets)
    chunk = BinnedChunk(index, CLASS, codes, offsets, 1, [])
    chunk.fill(0)
    extender = Extender(Queries(scores, starts, np.array([length]), np.array([needed], dtype=np.uint8)), chunk)
    keys = extender.sorted_keys(0, 1)

    expected, seeds, left = set(), 0, (window - len(PATTERN)) // 2
    for number, target in enumerate(map(encode, targets)):
        free = {}  # the column from which each word may be a seed again
        for column in range(len(target) - len(PATTERN) + 1):
            word = sum(int(LETTER[target[column + p]]) * RADIX ** (2 - k) for k, p in enumerate(PLACES))
            if column < free.get(word, 0):
                continue
            free[word] = column + 32
            for row in index.near(word).tolist():
                seeds += 1
                classes = np.pad(CLASS[target], window, constant_values=15)[window + column - left :][:window]
                score = best_segment(scores[row - left + np.arange(window), classes])
                if score > needed + round(UNITS_PER_NAT * np.log(len(target))):
                    expected.add(key(number, column - (row - int(starts[0]))))
    assert 0 < len(expected) < seeds / 2
    assert (extender.seed_hits, keys.tolist()) == (seeds, sorted(expected))


def test_the_band_filter_joins_segments_across_a_gap(family):
    rng = np.random.default_rng(1)
    query = protein(rng, 200)
    scores = np.where(encode(query)[:, None] == np.arange(UNKNOWN + 1), 2, -9).astype(np.int8)
    gapped = query[:60] + protein(rng, 9) + query[60:120]
    codes, offsets, _ = packed([query[:120], gapped, query[:60], mutated(rng, query, 1)])
    keys = np.array([key(target, 0) for target in range(4)], dtype=np.uint64)

    def passing(jump, needed=120):
        bands = BandFilter(np.array([len(query)]), jump, np.array([needed], dtype=np.uint8), np.zeros((1, 3), np.int16))
        bands.set_query(0, scores)
        return bands.passing(keys, codes, offsets)[:, 1].tolist()

    assert passing(jump=20) == [0, 1]
    assert passing(jump=127) == [0]
    assert passing(jump=20, needed=190) == [0]  # more than a signed byte holds


def wide_band(scores, target, diagonal):
    """The second look in plain integers, for scores in quarters of a nat."""
    lanes, run, top, start = np.arange(192), np.zeros(192, int), 0, max(diagonal + 96 - 191, 0)
    apart = np.abs(lanes[:, None] - lanes)
    gaps = np.where(apart < 16, np.minimum(11 + apart, 31), 31)
    for first in range(start, min(len(scores) + diagonal + 96, len(target)), 16):
        best = np.zeros(192, int)
        for column in range(first, min(first + 16, len(scores) + diagonal + 96, len(target))):
            rows = column - diagonal - 96 + lanes
            inside = (rows >= 0) & (rows < len(scores))
            run = np.where(inside, run + scores[rows.clip(0, len(scores) - 1), target[column]], run - 128).clip(0, 255)
            best = np.maximum(best, run)
        top, run = max(top, best.max()), np.maximum(run, (best - gaps).max(axis=1))
    return top


@pytest.mark.parametrize("seed", range(3))
def test_the_second_look_matches_a_plain_reference(family, seed):
    rng = np.random.default_rng(seed)
    halves, target = rng.integers(-9, 5, (330, 26)), rng.integers(0, 26, 400).astype(np.uint8)
    key = np.array([(1 << 25) + 16 * seed >> 4], np.uint64)
    score, for_target = wide_band(halves, target, 16 * seed + 8), round(8 * np.log(400))

    def margin(threshold):
        demands = np.array([[0, 200, 2 * threshold - for_target]], np.int16)
        bands = BandFilter(np.array([330]), 48, np.zeros(1, np.uint8), demands)
        bands.set_query(0, (2 * halves).astype(np.int8))
        return bands.passing(key, target, np.array([0, 400], np.uint64))[0, 2]

    assert 20 < score < 250 and margin(score - 1) == 127 > margin(score)
