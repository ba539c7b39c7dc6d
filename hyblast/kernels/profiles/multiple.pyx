"""The rows of a multiple alignment: spelling them from HSPs, comparing them, and counting their residues.

The rows are those of formats/msa/packed.py. Row k starts at position starts[k] and has the letters
letters[offsets[k]:offsets[k + 1]], as in A3M: a capital or '-' for each position, and small letters for insertions.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from hyblast.kernels.selecting.table cimport LEVELS, Row
from hyblast.kernels.simd cimport HY_CODES

from hyblast.alphabet import AMINO_ACIDS, decode

cdef enum:
    ACIDS = 20
    GAP = 45  # '-'
    SMALL = 32  # what turns a capital into a small letter
    WORD = 5  # residues; unrelated proteins seldom share so many in a row, and near copies mostly do
    WORD_BITS = 25
    STRIDE = 64  # positions that are compared between two looks at whether a pair can still be alike


cdef enum:  # the states of a profile, in the order of Tally.steps
    MATCH, INSERTION, DELETION

cdef uint8_t[HY_CODES] CAPITALS = list(decode(bytes(range(HY_CODES))).replace("*", "X").encode())
cdef uint8_t[256] ACID_OF = [AMINO_ACIDS.find(chr(letter)) % (ACIDS + 1) for letter in range(256)]  # or else ACIDS


cdef inline int state_of(uint8_t letter) noexcept nogil:
    return INSERTION if letter >= c"a" else DELETION if letter == GAP else MATCH


def sketches(const uint8_t[::1] codes, const uint64_t[::1] offsets):
    """Return a random-looking number for each sequence, which most of its near copies share.

    It stands for the word with the least hash (MinHash; Broder 1997).
    """
    result = np.empty(offsets.shape[0] - 1, np.uint64)
    cdef uint64_t[::1] out = result
    cdef uint64_t word, least, place
    cdef Py_ssize_t k
    with nogil:
        for k in range(out.shape[0]):
            word, least = 0, UINT64_MAX
            for place in range(offsets[k], offsets[k + 1]):
                word = next_word(word, codes[place])
                if place >= offsets[k] + WORD - 1:
                    least = min(least, scrambled(word))
            out[k] = scrambled(least)  # or long sequences would have the low numbers
    return result


def word_identities(const uint8_t[::1] query, const uint8_t[::1] codes, const uint64_t[::1] offsets):
    """Return a rough percent identity of each sequence to the query, without aligning them.

    At an identity of p, about p ** WORD of the shorter one's words are in the other. A repeated word counts once.
    """
    result = np.zeros(offsets.shape[0] - 1)
    cdef double[::1] out = result
    cdef Py_ssize_t size = 1 << (16 * query.shape[0]).bit_length(), distinct = 0, shared, k, slot
    cdef int64_t[::1] words = np.full(size, -1, np.int64), last_seen_in = np.full(size, -1, np.int64)
    cdef uint64_t word = 0, place
    with nogil:
        for k in range(query.shape[0]):
            word = next_word(word, query[k])
            if k >= WORD - 1:
                slot = slot_of(word, &words[0], size)
                distinct += words[slot] < 0
                words[slot] = word
        for k in range(out.shape[0]):
            shared = 0
            for place in range(offsets[k], offsets[k + 1]):
                word = next_word(word, codes[place])
                slot = slot_of(word, &words[0], size)
                if words[slot] >= 0 and place >= offsets[k] + WORD - 1 and last_seen_in[slot] != k:
                    shared, last_seen_in[slot] = shared + 1, k
            if shared:
                out[k] = shared / <double>min(distinct, <Py_ssize_t>(offsets[k + 1] - offsets[k]) - WORD + 1)
    return 100 * result ** (1.0 / WORD)


cdef inline Py_ssize_t slot_of(int64_t word, const int64_t *words, Py_ssize_t size) noexcept nogil:
    """Return the word's slot in a hash table, or else the empty one (-1) for it. The size is a power of 2."""
    cdef Py_ssize_t slot = (scrambled(word) >> 32) & (size - 1)
    while words[slot] >= 0 and words[slot] != word:
        slot = (slot + 1) & (size - 1)
    return slot


cdef inline uint64_t next_word(uint64_t word, uint8_t code) noexcept nogil:
    return (word * HY_CODES + code % HY_CODES) % (1 << WORD_BITS)


cdef inline uint64_t scrambled(uint64_t number) noexcept nogil:
    number = (number + 1) * 0x9E3779B97F4A7C15ULL
    return (number ^ (number >> 32)) * 0x9E3779B97F4A7C15ULL


def spelled(const uint8_t[::1] table, const uint8_t[::1] text, const uint8_t[::1] codes, const uint64_t[::1] firsts,
            double sure):
    """Return the starts, offsets and letters of a table's HSPs, each from its first to its last pair this `sure`.

    The target of HSP k begins at codes[firsts[k]]. A stop is spelled X.
    """
    cdef Py_ssize_t count = firsts.shape[0], k, column, first, end, used = 0
    cdef const Row *rows = <const Row *>&table[0]
    cdef const uint8_t *kinds
    cdef const uint8_t *target
    for k in range(count):
        used += rows[k].columns
    result = np.zeros(count, np.int64), np.zeros(count + 1, np.int64), np.empty(used, np.uint8)
    cdef int64_t[::1] starts = result[0], offsets = result[1]
    cdef uint8_t[::1] letters = result[2]
    with nogil:
        used = 0
        for k in range(count):
            kinds, target = &text[rows[k].text], &codes[firsts[k]] + rows[k].target_start - 1
            starts[k], first, end = rows[k].query_start - 1, 0, rows[k].columns
            while first < end and kinds[rows[k].columns + first] < sure * LEVELS:
                starts[k] += kinds[first] != c"I"
                target += kinds[first] != c"D"
                first += 1
            while first < end and kinds[rows[k].columns + end - 1] < sure * LEVELS:
                end -= 1
            for column in range(first, end):
                letters[used] = GAP
                if kinds[column] != c"D":
                    letters[used] = CAPITALS[target[0] % HY_CODES] + SMALL * (kinds[column] == c"I")
                    target += 1
                used += 1
            offsets[k + 1] = used
    return result[0], result[1], result[2][:used]


@cython.final
cdef class RowReader:
    """Passes over some rows. Those named add_ add in the order of the rows, to arrays that may hold earlier sums."""

    cdef Py_ssize_t count
    cdef const int64_t[::1] starts, offsets
    cdef const uint8_t[::1] letters

    def __init__(self, starts, offsets, letters):
        self.count, self.starts, self.offsets, self.letters = len(starts), starts, offsets, letters

    def add_counts(self, int64_t[:, ::1] counts):
        """Count each amino acid at each position."""
        cdef Py_ssize_t k, place, position
        with nogil:
            for k in range(self.count):
                position = self.starts[k]
                for place in range(self.offsets[k], self.offsets[k + 1]):
                    if ACID_OF[self.letters[place]] < ACIDS:
                        counts[position, ACID_OF[self.letters[place]]] += 1
                    position += state_of(self.letters[place]) != INSERTION

    def weights(self, const double[:, ::1] shares):
        """Return each row's mean of the shares that its amino acids have at their positions."""
        result = np.zeros(self.count)
        cdef double[::1] out = result
        cdef Py_ssize_t k, place, position, known
        with nogil:
            for k in range(self.count):
                position, known = self.starts[k], 0
                for place in range(self.offsets[k], self.offsets[k + 1]):
                    if ACID_OF[self.letters[place]] < ACIDS:
                        out[k] += shares[position, ACID_OF[self.letters[place]]]
                        known += 1
                    position += state_of(self.letters[place]) != INSERTION
                out[k] /= max(known, 1)
        return result

    def add_weights(self, const double[::1] weights, double[:, ::1] weighted, double[::1] covering):
        """Sum the rows' weights for each amino acid at each position, and for all the rows that span the position."""
        cdef Py_ssize_t k, place, position
        with nogil:
            for k in range(self.count):
                position = self.starts[k]
                for place in range(self.offsets[k], self.offsets[k + 1]):
                    if ACID_OF[self.letters[place]] < ACIDS:
                        weighted[position, ACID_OF[self.letters[place]]] += weights[k]
                    if state_of(self.letters[place]) != INSERTION:
                        covering[position] += weights[k]
                        position += 1

    def add_steps(self, const double[::1] weights, const double[::1] scale, double[:, ::1] steps):
        """Sum the weights, times each position's scale, of the steps between states out of positions 1 to M."""
        cdef Py_ssize_t k, place, position
        cdef int state
        with nogil:
            for k in range(self.count):
                position = self.starts[k]
                for place in range(self.offsets[k], self.offsets[k + 1] - 1):
                    state = state_of(self.letters[place])
                    position += state != INSERTION
                    steps[position, 3 * state + state_of(self.letters[place + 1])] += weights[k] * scale[position - 1]

    def widen(self, int64_t[::1] widths):
        """Raise each position's width to 1 more than the longest insertion after it."""
        cdef Py_ssize_t k, place, position, run
        with nogil:
            for k in range(self.count):
                position, run = self.starts[k] - 1, 0
                for place in range(self.offsets[k], self.offsets[k + 1]):
                    if state_of(self.letters[place]) != INSERTION:
                        position, run = position + 1, 0
                    run += 1
                    widths[position] = max(widths[position], run)

    def in_columns(self, Py_ssize_t k, const int64_t[::1] columns):
        """Return a row in capitals and '-', given the column of each position and then the number of columns."""
        result = bytearray(columns[columns.shape[0] - 1])
        cdef char *out = result
        cdef Py_ssize_t place, position = self.starts[k], column = 0
        memset(out, GAP, len(result))
        for place in range(self.offsets[k], self.offsets[k + 1]):
            if state_of(self.letters[place]) == INSERTION:
                column += 1
                out[column] = self.letters[place] - SMALL
            else:
                column, position = columns[position], position + 1
                out[column] = self.letters[place]
        return result.decode()


@cython.final
cdef class RowComparer:
    """A row's identity to another is the share of its residues, insertions aside, that the other has too."""

    cdef Py_ssize_t count
    cdef const int64_t[::1] starts
    cdef int64_t[::1] offsets, residues
    cdef uint8_t[::1] matched  # the rows without their insertions, and with 0 for a gap

    def __init__(self, const int64_t[::1] starts, const int64_t[::1] offsets, const uint8_t[::1] letters):
        cdef Py_ssize_t k, place, used = 0
        self.count, self.starts, self.matched = len(starts), starts, np.empty(len(letters), np.uint8)
        self.offsets, self.residues = np.zeros(self.count + 1, np.int64), np.zeros(self.count, np.int64)
        with nogil:
            for k in range(self.count):
                for place in range(offsets[k], offsets[k + 1]):
                    if state_of(letters[place]) != INSERTION:
                        self.matched[used] = 0 if letters[place] == GAP else letters[place]
                        self.residues[k] += letters[place] != GAP
                        used += 1
                self.offsets[k + 1] = used

    def residue_counts(self):
        return np.asarray(self.residues)

    def identities_to_first(self):
        return np.array([self.shared(k, 0, 0) / <double>max(self.residues[k], 1) for k in range(self.count)])

    def diverse(self, const double[::1] percentages, Py_ssize_t most):
        """Return whether each row is among the `most` that are chosen. The first always is.

        Each of the rising percentages has a pass, which takes the rows in order unless they are more identical than
        that to one already chosen.
        """
        result = np.zeros(self.count, np.uint8)
        cdef uint8_t[::1] is_chosen = result
        cdef int64_t[::1] chosen = np.zeros(self.count, np.int64)
        cdef int64_t[::1] cleared = np.zeros(self.count, np.int64)  # of the chosen, how many each is known to be unlike
        cdef Py_ssize_t taken = 1, turn, k, too_many
        is_chosen[0] = True
        with nogil:
            for turn in range(percentages.shape[0]):
                for k in range(self.count):
                    if is_chosen[k] or taken >= most:
                        continue
                    too_many = <Py_ssize_t>(percentages[turn] * self.residues[k] / 100) + 1
                    while cleared[k] < taken and self.shared(k, chosen[cleared[k]], too_many) < too_many:
                        cleared[k] += 1
                    if cleared[k] == taken:
                        is_chosen[k], chosen[taken] = True, k
                        taken += 1
        return result.view(bool)

    def neighbours(self, int percentage):
        """Return for each row the number of rows, itself among them, to which it is at least this identical."""
        result = np.ones(self.count, np.int64)
        cdef int64_t[::1] out = result, needed = (percentage * np.asarray(self.residues) + 99) // 100
        cdef Py_ssize_t k, other, same
        with nogil:
            for k in range(self.count):
                for other in range(k):
                    same = self.shared(k, other, min(needed[k], needed[other]))
                    out[k] += same >= needed[k]
                    out[other] += same >= needed[other]
        return result

    cdef inline Py_ssize_t shared(self, Py_ssize_t one, Py_ssize_t other, Py_ssize_t least) noexcept nogil:
        """Return the number of residues that two rows share or, if that is under `least`, any number that is."""
        cdef Py_ssize_t first = max(self.starts[one], self.starts[other]), total = 0, k
        cdef Py_ssize_t left = min(self.starts[one] + self.offsets[one + 1] - self.offsets[one],
                                   self.starts[other] + self.offsets[other + 1] - self.offsets[other]) - first
        cdef const uint8_t *a = &self.matched[0] + self.offsets[one] + first - self.starts[one]
        cdef const uint8_t *b = &self.matched[0] + self.offsets[other] + first - self.starts[other]
        cdef uint8_t same  # a byte, so that the loops become vectors of bytes
        while left >= STRIDE and total + left >= least:
            same = 0
            for k in range(STRIDE):
                same += (a[k] == b[k]) & (a[k] != 0)
            total, left, a, b = total + same, left - STRIDE, a + STRIDE, b + STRIDE
        same = 0
        for k in range(left if total + left >= least else 0):
            same += (a[k] == b[k]) & (a[k] != 0)
        return total + same
