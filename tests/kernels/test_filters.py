"""The seed, ungapped and band kernels against plain loops."""

from itertools import product

import numpy as np
import pytest
from proteins import mutated, packed, protein

from hyblast.kernels.bands import UNITS_PER_NAT, BandFilter, Bands
from hyblast.kernels.extension import Extender, Queries, padded_starts
from hyblast.kernels.seeds import WordIndex
from hyblast.scoring.alphabet import LETTERS, MASKED, encode

PATTERN, PLACES, RADIX = "1101", (0, 1, 3), 5
LETTER = np.arange(MASKED, dtype=np.uint8) % RADIX
CLASS = np.arange(MASKED, dtype=np.uint8) % 15


def key(target, diagonal):
    return target << 22 | (diagonal + (1 << 25)) >> 4


def best_segment(scores):
    best = run = 0
    for score in scores:
        run = max(0, run + int(score))
        best = max(best, run)
    return best


def test_the_index_holds_each_positions_neighbourhood():
    rng = np.random.default_rng(0)
    scores, usable = rng.integers(-9, 7, (60, RADIX), dtype=np.int8), np.ones(60, dtype=np.uint8)
    usable[30] = 0
    index = WordIndex(PATTERN, LETTER, scores, 12 * usable, 6, True)
    rows = [row for row in range(57) if usable[row : row + 4].all()]
    sums = np.array([[sum(scores[row + p, a] for p, a in zip(PLACES, word, strict=True)) for row in rows]
                     for word in product(range(RADIX), repeat=3)])  # fmt: skip
    wanted = (sums >= 12) | ((sums == sums.max(axis=0)) & (sums >= 6))
    assert 0 < wanted.any(axis=0).sum() < len(rows)
    for word, near in enumerate(wanted):
        assert index.near(word).tolist() == np.array(rows)[near].tolist()


@pytest.mark.parametrize("window", [32, 48, 64])
def test_extension_keeps_the_seeds_with_a_good_segment(family, window):
    rng = np.random.default_rng(window)
    length, bar = 70, 25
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
    index = WordIndex(PATTERN, LETTER, words, 12 * usable, 0, True)
    targets = [protein(rng, size) for size in (3, 4, 31, 32, 33, 1100, *rng.integers(40, 200, 20))]
    codes, offsets, _ = packed(targets)
    extender = Extender(Queries(scores, CLASS, starts, np.array([bar], dtype=np.uint8), window))
    for part in range(2):
        extender.extend(index, codes, offsets, part, 2)

    expected, seeds, left = set(), 0, (window - len(PATTERN)) // 2
    for number, target in enumerate(map(encode, targets)):
        for column in range(len(target) - len(PATTERN) + 1):
            word = sum(int(LETTER[target[column + p]]) * RADIX ** (2 - k) for k, p in enumerate(PLACES))
            for row in index.near(word).tolist():
                seeds += 1
                steps = [k for k in range(-left, window - left) if 0 <= column + k < len(target)]
                score = best_segment(scores[row + k, CLASS[target[column + k]]] for k in steps)
                if score > bar + round(UNITS_PER_NAT * np.log(len(target))):
                    expected.add(key(number, column - (row - int(starts[0]))))
    assert 0 < len(expected) < seeds / 2
    assert (extender.seed_hits, extender.sorted_keys().tolist()) == (seeds, sorted(expected))


def test_the_band_filter_joins_segments_across_a_gap(family):
    rng = np.random.default_rng(1)
    query = protein(rng, 200)
    scores = np.where(encode(query)[:, None] == np.arange(len(LETTERS)), 2, -9).astype(np.int8)
    gapped = query[:60] + protein(rng, 9) + query[60:120]
    codes, offsets, _ = packed([query[:120], gapped, query[:60], mutated(rng, query, 1)])
    keys = np.array([key(target, 0) for target in range(4)], dtype=np.uint64)

    def passing(jump):
        return BandFilter([Bands(scores, True, jump, 120)], 70).passing(keys, codes, offsets)[:, 1:].tolist()

    assert passing(jump=20) == [[0, 1], [1, 0]]
    assert passing(jump=127) == [[0, 1]]
