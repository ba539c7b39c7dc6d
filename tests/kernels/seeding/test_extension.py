"""Ungapped extension at the sizes where it changes course, against whole-array arithmetic."""

from functools import cache

import numpy as np
import pytest

from hyblast.alphabet import CODES, UNKNOWN
from hyblast.kernels.seeding.binning import BinnedChunk, padded_starts
from hyblast.kernels.seeding.extension import Extender, Queries
from hyblast.kernels.seeding.rounding import UNITS_PER_NAT
from hyblast.kernels.seeding.seeds import WordIndex, WordList

PATTERN, PLACES, RADIX, WINDOW, SPACING = "11011", (0, 1, 3, 4), 5, 64, 32
LEFT = (WINDOW - len(PATTERN)) // 2
LETTER = np.where(np.arange(CODES) < UNKNOWN, np.arange(CODES) % RADIX, RADIX).astype(np.uint8)
CLASS = np.where(np.arange(CODES) < UNKNOWN, np.arange(CODES) % 15, 15).astype(np.uint8)


class Batch:
    def __init__(self, rng, lengths, threshold, ungapped_thresholds):
        self.starts, self.thresholds = padded_starts(np.array(lengths)), np.array(ungapped_thresholds, dtype=np.uint8)
        self.scores = np.full((self.starts[-1], 16), -128, dtype=np.int8)
        words = WordList(PATTERN, LETTER, RADIX)
        for start, length in zip(self.starts, lengths, strict=False):
            self.scores[start : start + length] = rng.integers(-16, 14, (length, 16))
            letters = rng.integers(-9, 7, (length, RADIX), dtype=np.int8)
            words.add_query(letters, np.zeros(length, dtype=np.uint8), threshold, 0, start)
        self.index = WordIndex([words])
        self.queries = Queries(self.scores, self.starts, np.array(lengths), self.thresholds)
        self.spare_memory = []

    def found(self, targets, threads=1):
        offsets = np.cumsum([0, *map(len, targets)]).astype(np.uint64)
        chunk = BinnedChunk(self.index, CLASS, np.concatenate(targets), offsets, threads, self.spare_memory)
        for number in reversed(range(chunk.slices)):
            chunk.fill(number)
        keys = [Extender(self.queries, chunk).sorted_keys(portion, threads) for portion in range(threads)]
        self.spare_memory.append(chunk.memory)
        return keys[0] if threads == 1 else np.unique(np.concatenate(keys))

    def expected(self, targets):
        near, keys = [self.index.near(word) for word in range(self.index.words)], set()
        for number, target in enumerate(targets):
            seeds, free = [], {}
            for column in range(len(target) - len(PATTERN) + 1):
                letters = [int(LETTER[target[column + place]]) for place in PLACES]
                word = sum(letter * RADIX**k for k, letter in enumerate(reversed(letters)))
                if RADIX not in letters and column >= free.get(word, 0):
                    free[word] = column + SPACING
                    seeds += [(row, column) for row in near[word].tolist()]
            rows, columns = np.array(seeds, dtype=np.int64).reshape(-1, 2).T
            classes, run, best = np.pad(CLASS[target], WINDOW, constant_values=15), 0, 0
            for k in range(WINDOW):
                scores = self.scores[rows - LEFT + k, classes[WINDOW + columns - LEFT + k]]
                run = np.clip(run + scores.astype(int), 0, 255)
                best = np.maximum(best, run * (k % 2))
            query = self.starts.searchsorted(rows, side="right") - 1
            groups = (columns - (rows - self.starts[query]) + (1 << 25)) >> 4
            passed = best > self.thresholds[query].astype(int) + round(UNITS_PER_NAT * np.log(max(len(target), 1)))
            keys.update((query << 44 | number << 22 | groups)[passed].tolist())
        return sorted(keys)


def random_targets(rng, lengths):
    return [rng.integers(0, UNKNOWN + 1, length, dtype=np.uint8) for length in lengths]


@cache
def mixed_lengths(threshold):
    rng = np.random.default_rng(threshold)
    batch = Batch(rng, [5, 6, 7, 8, 31, 32, 33, 40, 64, 97], threshold, [0, 0, 0, 0, 20, 25, 30, 35, 40, 20])
    targets = random_targets(rng, [0, 4, 5, 6, 31, 32, 33, 0, 63, 64, 65, 992, 993, 1024, 1025, 1057])
    return batch, targets, batch.expected(targets)


@pytest.mark.parametrize(("threshold", "threads"), [(13, 1), (13, 2), (13, 8), (20, 1)])
def test_queries_and_targets_of_any_length(family, threshold, threads):
    batch, targets, expected = mixed_lengths(threshold)
    assert len(expected) > 20
    assert batch.found(targets, threads).tolist() == expected


def test_any_number_of_targets_may_share_a_word(family):
    rng = np.random.default_rng(0)
    batch, targets = Batch(rng, [40, 90], 13, [0, 0]), random_targets(rng, [20] * 9)
    for target in targets:
        target[5:15] = targets[0][5:15]
    own = [batch.expected([target]) for target in targets]
    for count in (1, 16, 17, 64, 65, 129, 193, 256, 257, 600):
        expected = sorted(key + (number << 22) for number in range(count) for key in own[number % 9])
        assert len(expected) >= count
        assert batch.found([targets[number % 9] for number in range(count)]).tolist() == expected


def test_a_chunk_may_outgrow_the_sort_and_the_room_for_hits():
    rng = np.random.default_rng(0)
    batch = Batch(rng, [200] * 15, 14, [0] * 15)
    (target,), unknown = random_targets(rng, [3000]), np.full(1 << 23, UNKNOWN, dtype=np.uint8)
    own, copies = np.array(batch.expected([target])), 800
    expected = np.sort(np.add.outer(np.arange(1, copies + 1) << 22, own), axis=None)
    assert len(expected) > 1 << 21  # and the copies lie in two slices
    assert np.array_equal(batch.found([unknown, *[target] * copies, unknown]), expected)
    assert batch.found([target]).tolist() == own.tolist()  # in the memory that the large chunk left
