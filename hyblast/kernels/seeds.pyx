"""Word seeds: for every spaced word, the query positions whose neighbourhood it is in."""

import numpy as np

from libc.stdint cimport int8_t, uint8_t

from hyblast.kernels.simd cimport HY_MASKED, HY_MAX_WEIGHT

cdef enum:
    MAX_RADIX = 20


cdef struct Row:  # one position's letters, best first
    int8_t scores[MAX_RADIX]
    uint8_t letters[MAX_RADIX]


cdef struct Walk:
    const Row *rows[HY_MAX_WEIGHT]
    int best_rest[HY_MAX_WEIGHT]  # the most that the places after each one can add
    int last, radix
    uint32_t position
    uint32_t *cursors
    uint32_t *positions  # NULL to count only


cdef class WordIndex:
    def __init__(self, str pattern, const uint8_t[::1] letter, const int8_t[:, ::1] scores,
                 const uint8_t[::1] thresholds, int leniency, bint use_mask):
        """Index the words that reach a position's threshold, and its best word if that is within `leniency` of it.

        `pattern` has 1 where a word has a letter; `letter` gives each unmasked code's letter, or one too large;
        `scores` has a row per position and a column per letter; no word lies on a position whose threshold is 0.
        """
        cdef int k
        places = [k for k in range(len(pattern)) if pattern[k] == "1"]
        self.shape.weight, self.shape.span, self.shape.radix = len(places), len(pattern), scores.shape[1]
        if self.shape.weight > HY_MAX_WEIGHT or self.shape.radix > MAX_RADIX:
            raise ValueError("the words are too long or have too many letters")
        self.shape.use_mask = use_mask
        for k in range(self.shape.weight):
            self.shape.places[k] = places[k]
        for k in range(HY_MASKED):
            self.shape.letter[k] = min(letter[k], self.shape.radix)
        self.words = self.shape.words = pow(int(self.shape.radix), len(places))

        # A counting sort, walking the neighbourhoods twice so as not to hold them twice.
        cdef uint8_t[::1] memory = np.empty(scores.shape[0] * sizeof(Row), dtype=np.uint8)
        cdef Row *rows = <Row *>&memory[0]
        starts = np.zeros(self.words + 2, dtype=np.uint32)
        self.starts = starts
        with nogil:
            for k in range(scores.shape[0]):
                sort_row(&scores[k, 0], self.shape.radix, rows + k)
            walk_positions(self, rows, thresholds, leniency, &self.starts[2], NULL)
        if starts.sum(dtype=np.uint64) >> 32:
            raise MemoryError
        np.cumsum(starts, out=starts)
        self.positions = np.empty(self.starts[self.words + 1] + 1, dtype=np.uint32)
        with nogil:
            walk_positions(self, rows, thresholds, leniency, &self.starts[1], &self.positions[0])

    def near(self, uint32_t word):
        """Return the positions whose neighbourhood holds a word."""
        return np.asarray(self.positions[self.starts[word]:self.starts[word + 1]])


cdef void sort_row(const int8_t *scores, int radix, Row *row) noexcept nogil:
    cdef int letter, other, rank
    for letter in range(radix):
        rank = 0
        for other in range(radix):
            rank += scores[other] + (other < letter) > scores[letter]
        row.scores[rank], row.letters[rank] = scores[letter], letter


cdef void walk_positions(WordIndex index, const Row *rows, const uint8_t[::1] thresholds, int leniency,
                         uint32_t *cursors, uint32_t *positions) noexcept nogil:
    cdef Walk walk
    cdef int end, k, best, run = 0
    walk.last, walk.radix, walk.cursors, walk.positions = index.shape.weight - 1, index.shape.radix, cursors, positions
    for end in range(thresholds.shape[0]):
        run = run + 1 if thresholds[end] else 0
        if run >= index.shape.span:
            walk.position, best = end + 1 - index.shape.span, 0
            for k in reversed(range(index.shape.weight)):
                walk.rows[k], walk.best_rest[k] = rows + walk.position + index.shape.places[k], best
                best += walk.rows[k].scores[0]
            if best > 0 and best >= thresholds[end] - leniency:
                extend_word(&walk, 0, 0, min(thresholds[end], best))


cdef void extend_word(const Walk *walk, int place, uint32_t prefix, int needed) noexcept nogil:
    cdef const Row *row = walk.rows[place]
    cdef uint32_t word
    cdef int k = 0
    while k < walk.radix and row.scores[k] + walk.best_rest[place] >= needed:
        word = prefix * walk.radix + row.letters[k]
        if place < walk.last:
            extend_word(walk, place + 1, word, needed - row.scores[k])
        else:
            if walk.positions != NULL:
                walk.positions[walk.cursors[word]] = walk.position
            walk.cursors[word] += 1
        k += 1
