"""Word seeds: for every spaced word, the query positions whose neighbourhood it is in."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, uint8_t

from hyblast.kernels.buffers cimport Buffer, append, release, reserve
from hyblast.kernels.simd cimport HY_CODES, HY_MAX_SPAN, HY_MAX_WEIGHT


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    AHEAD = 24  # words whose places in the index are fetched early
    MAX_RADIX = 12
    WORD_BITS = 20  # a prefix is a word so far, and above it the score that it may still lose
    NO_LETTER = 1023  # more than any word may lose


cdef struct Row:  # one position's letters, best first
    int best
    int32_t losses[MAX_RADIX]  # against the best, shifted by WORD_BITS
    uint8_t letters[MAX_RADIX]


cdef class WordIndex:
    def __init__(self, str pattern, const uint8_t[::1] letter, const int8_t[:, ::1] scores,
                 const uint8_t[::1] thresholds, int leniency):
        """Index the words that reach a position's threshold, and its best word if that is within `leniency` of it.

        `pattern` has 1 where a word has a letter; `letter` gives each code's letter, or one too large;
        `scores` has a row per position and a column per letter; no word lies on a position whose threshold is 0.
        """
        cdef int k
        places = [k for k in range(len(pattern)) if pattern[k] == "1"]
        self.shape.weight, self.shape.span, self.shape.radix = len(places), len(pattern), scores.shape[1]
        words = pow(int(self.shape.radix), len(places))
        if (self.shape.weight > HY_MAX_WEIGHT or self.shape.span > HY_MAX_SPAN or self.shape.radix > MAX_RADIX
                or words > 1 << WORD_BITS):
            raise ValueError("the words are too long or have too many letters")
        self.words = self.shape.words = words
        for k in range(self.shape.weight):
            self.shape.places[k] = places[k]
        for k in range(HY_CODES):
            self.shape.letter[k] = min(letter[k], self.shape.radix)

        cdef Buffer listed = Buffer(NULL, 0, 0, NULL)
        cdef uint32_t[::1] counts = np.zeros(thresholds.shape[0], dtype=np.uint32)
        try:
            with nogil:
                list_words(&self.shape, scores, thresholds, leniency, &listed, counts)
            sort_by_word(self, <const uint32_t *>listed.data, listed.used // sizeof(uint32_t), counts)
        finally:
            release(&listed)

    def near(self, uint32_t word):
        """Return the positions whose neighbourhood holds a word."""
        return np.asarray(self.positions[self.starts[word]:self.starts[word + 1]])


cdef int list_words(const hy_shape *shape, const int8_t[:, ::1] scores, const uint8_t[::1] thresholds, int leniency,
                    Buffer *listed, uint32_t[::1] counts) except -1 nogil:
    """Append each position's neighbourhood to a list, and note its size."""
    cdef Row recent[HY_MAX_SPAN]
    cdef const Row *rows[HY_MAX_WEIGHT]
    cdef Buffer scratch = Buffer(NULL, 0, 0, NULL)
    cdef size_t room = shape.words + MAX_RADIX
    cdef int32_t *prefixes = <int32_t *>reserve(&scratch, 2 * room * sizeof(int32_t))
    cdef int32_t *longer = prefixes + room
    cdef uint32_t *out
    cdef int end, position, k, best, count, worth, run = 0
    try:
        for end in range(thresholds.shape[0]):
            run = run + 1 if thresholds[end] else 0
            if run:
                sort_row(&scores[end, 0], shape.radix, recent + end % HY_MAX_SPAN)
            if run < shape.span:
                continue
            position, best = end + 1 - shape.span, 0
            for k in range(shape.weight):
                rows[k] = recent + (position + shape.places[k]) % HY_MAX_SPAN
                best += rows[k].best
            if best <= 0 or best < thresholds[end] - leniency:
                continue
            prefixes[0], count, worth = max(best - thresholds[end], 0) << WORD_BITS, 1, shape.words
            for k in range(shape.weight):
                worth //= shape.radix
                count = add_letter(prefixes, count, rows[k], worth, longer)
                prefixes, longer = longer, prefixes
            counts[position], out = count, <uint32_t *>append(listed, count * sizeof(uint32_t))
            for k in range(count):
                out[k] = prefixes[k] & ((1 << WORD_BITS) - 1)
    finally:
        release(&scratch)
    return 0


cdef inline void sort_row(const int8_t *scores, int radix, Row *row) noexcept nogil:
    cdef short keys[16]  # distinct, and of a size that the compiler makes vectors of
    cdef short rank
    cdef int letter, other, best = -128
    for letter in range(16):
        keys[letter] = 16 * (scores[letter] if letter < radix else -129) - letter
    for letter in range(radix):
        best = max(best, scores[letter])
    row.best = best
    for letter in range(MAX_RADIX):
        rank = 0
        for other in range(16):
            rank += keys[other] > keys[letter]
        row.losses[rank] = (best - scores[letter] if letter < radix else NO_LETTER) << WORD_BITS
        row.letters[rank] = letter if letter < radix else 0


cdef inline int add_letter(const int32_t *prefixes, int count, const Row *row, int worth, int32_t *out) noexcept nogil:
    """Write each prefix with every letter that it can afford. All are written and the rest overwritten, since a
    branch on how many there are would seldom be predicted."""
    cdef int32_t steps[MAX_RADIX]
    cdef int32_t prefix
    cdef int k, letter, afforded, total = 0
    for letter in range(MAX_RADIX):
        steps[letter] = row.letters[letter] * worth - row.losses[letter]
    for k in range(count):
        prefix, afforded = prefixes[k], 0
        for letter in range(MAX_RADIX):
            out[total + letter] = prefix + steps[letter]
            afforded += prefix + steps[letter] >= 0
        total += afforded
    return total


cdef sort_by_word(WordIndex index, const uint32_t *words, size_t total, const uint32_t[::1] counts):
    if total >> 32:
        raise MemoryError
    index.starts = np.zeros(index.words + 2, dtype=np.uint32)
    index.positions = np.empty(total + 1, dtype=np.uint32)
    cdef uint32_t *cursors = &index.starts[1]  # each ends as the next word's start
    cdef uint32_t *positions = &index.positions[0]
    cdef size_t k, position, done = 0
    with nogil:
        for k in range(total):
            cursors[words[k] + 1] += 1
        for k in range(index.words):
            cursors[k + 1] += cursors[k]
        for position in range(counts.shape[0]):
            for k in range(done, done + counts[position]):
                __builtin_prefetch(positions + cursors[words[min(k + AHEAD, total - 1)]])
                positions[cursors[words[k]]] = position
                cursors[words[k]] += 1
            done += counts[position]
