"""Word seeds: for every spaced word, the query positions whose neighbourhood it is in.

As in BLAST, a position's neighbourhood is the words that score at least a threshold against the query there. Words are
in a reduced alphabet of `radix` letters. A word has `weight` letters spread over `span` residues, and is stored as the
number that has those letters as its digits.
"""

from functools import partial

import numpy as np

cimport cython
from libc.stdint cimport int32_t

from hyblast.kernels.buffers cimport append, release, reserve
from hyblast.kernels.simd cimport HY_CODES, HY_MAX_SPAN, HY_MAX_WEIGHT, HY_UNKNOWN


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)

cdef enum:
    WORDS_AHEAD = 24  # words whose places in the index are fetched early
    SUMS_AN_ENTRY = 12  # counts that are added up in the time that it takes to count and place one word
    MAX_RADIX = 12
    WORD_BITS = 20  # a prefix has its letters so far in these low bits, and above them the score it may still lose
    NO_LETTER = 1023  # the loss of a letter that the alphabet lacks, which no word can afford

cdef uint32_t MARK = 1u << 31  # tells a position from a word in a WordList


cdef struct Row:  # one query position
    const int8_t *scores
    int best, letter, lead  # the best score, the letter that has it, and its lead over the second best
    bint is_sorted  # whether the next two have been filled in, with the best letter first
    int32_t losses[MAX_RADIX]  # each letter's score below the best, shifted left by WORD_BITS
    uint8_t letters[MAX_RADIX]


@cython.final
cdef class WordList:
    """The neighbourhoods of some queries' positions."""

    def __init__(self, str pattern, const uint8_t[::1] letter, int radix):
        """`pattern` has 1 where a word has a letter. `letter` maps each residue code to its letter in the reduced
        alphabet, or to `radix` or more if no word may hold it."""
        cdef int k
        places = [k for k in range(len(pattern)) if pattern[k] == "1"]
        self.shape.weight, self.shape.span, self.shape.radix = len(places), len(pattern), radix
        words = pow(int(radix), len(places))
        if len(places) > HY_MAX_WEIGHT or len(pattern) > HY_MAX_SPAN or radix > MAX_RADIX or words > 1 << WORD_BITS:
            raise ValueError("the words are too long or have too many letters")
        self.shape.words = words
        for k in range(self.shape.weight):
            self.shape.places[k] = places[k]
        for k in range(HY_CODES):
            self.shape.letter[k] = min(letter[k], radix)

    def __dealloc__(self):
        release(&self.listed)

    def add_query(self, const int8_t[:, ::1] scores, const uint8_t[::1] codes, int threshold, int leniency,
                  uint32_t first, int spacing=0):
        """`scores` has a row per position and a column per letter, and `first` is the first position's number."""
        cdef Buffer scratch = Buffer(NULL, 0, 0, NULL)
        self.add(&scores[0, 0], scores.shape[1], &codes[0], codes.shape[0], threshold, leniency, spacing, first,
                 &scratch)
        release(&scratch)

    cdef int add(self, const int8_t *scores, size_t stride, const uint8_t *codes, int count, int threshold,
                 int leniency, int spacing, uint32_t first, Buffer *scratch) except -1 nogil:
        """List the seed words of each position of one query. `stride` is the distance between its rows of `scores`.

        A position gets every word that reaches the threshold. If none does, it still gets its best word, provided that
        is within `leniency` of the threshold. No word spans an X.

        If `spacing` is not 0 and that many positions in a row get no word, the best of them gets its best word anyway.
        So a long enough exact match always has a seed, however common its letters.
        """
        cdef const hy_shape *shape = &self.shape
        cdef Row recent[HY_MAX_SPAN]
        cdef Row *rows[HY_MAX_WEIGHT]
        cdef size_t room = shape.words + MAX_RADIX
        cdef int32_t *prefixes = <int32_t *>reserve(scratch, 2 * room * sizeof(int32_t))
        cdef int32_t *longer = prefixes + room
        cdef uint32_t *out
        cdef int end, position, k, best, lead, word, words, worth, run = 0
        cdef int unseeded = 0, fallback_score = 0, fallback_position = 0, fallback_word = 0
        for end in range(count):
            run = run + 1 if codes[end] < HY_UNKNOWN else 0
            find_best(scores + end * stride, shape.radix, recent + end % HY_MAX_SPAN)
            if run < shape.span:
                unseeded = 0
                continue
            position, best, lead, word, words = end + 1 - shape.span, 0, NO_LETTER, 0, 1
            for k in range(shape.weight):
                rows[k] = recent + (position + shape.places[k]) % HY_MAX_SPAN
                best, lead, word = best + rows[k].best, min(lead, rows[k].lead), word * shape.radix + rows[k].letter
            if best <= 0 or best < threshold - leniency:
                unseeded += 1
                if unseeded == 1 or best > fallback_score:
                    fallback_score, fallback_position, fallback_word = best, position, word
                if unseeded == spacing:
                    out, unseeded = <uint32_t *>append(&self.listed, 2 * sizeof(uint32_t)), 0
                    out[0], out[1] = MARK | first + fallback_position, fallback_word
                continue
            prefixes[0], unseeded = word, 0
            if max(best - threshold, 0) >= lead:  # otherwise no letter can be changed, and the best word stands alone
                prefixes[0], worth = max(best - threshold, 0) << WORD_BITS, shape.words
                for k in range(shape.weight):
                    if not rows[k].is_sorted:
                        sort_row(rows[k].scores, shape.radix, rows[k])
                    worth //= shape.radix
                    words = add_letter(prefixes, words, rows[k], worth, longer)
                    prefixes, longer = longer, prefixes
            out = <uint32_t *>append(&self.listed, (words + 1) * sizeof(uint32_t))
            out[0] = MARK | first + position
            for k in range(words):
                out[k + 1] = prefixes[k] & ((1 << WORD_BITS) - 1)
        return 0


cdef class WordIndex:
    def __init__(self, list lists, int groups=1, each=map):
        """Merge WordLists into an index by word, with a counting sort, and empty them. They must share one pattern and
        alphabet, and come in the order of their positions.

        The lists are divided into at most so many `groups`. `each` is a map(), which may work on those in parallel.
        """
        cdef WordList own = lists[0]
        self.shape, self.words = own.shape, own.shape.words
        entries = sum([(<WordList?>one).listed.used for one in lists]) // sizeof(uint32_t)
        if entries >> 32:
            raise MemoryError
        # One thread then adds up every group's count of every word, which must not take longer than a group does.
        groups = min(groups, len(lists), int((SUMS_AN_ENTRY * entries / self.words) ** 0.5) + 1)
        cdef uint32_t[:, ::1] cursors = np.zeros((groups, self.words), dtype=np.uint32)  # at first, the counts
        cdef uint32_t word, count, total = 0
        cdef int group

        def for_group(int number, bint places):
            cdef WordList listed
            for listed in lists[len(lists) * number // groups:len(lists) * (number + 1) // groups]:
                with nogil:
                    if places:
                        place_words(&listed.listed, &cursors[number, 0], &self.positions[0])
                        release(&listed.listed)
                    else:
                        count_words(&listed.listed, &cursors[number, 0])

        list(each(partial(for_group, places=False), range(groups)))
        self.starts = np.zeros(self.words + 2, dtype=np.uint32)
        with nogil:
            for word in range(self.words):
                for group in range(cursors.shape[0]):
                    count, cursors[group, word] = cursors[group, word], total
                    total += count
                self.starts[word + 1] = total
        self.positions = np.empty(total + 1, dtype=np.uint32)
        list(each(partial(for_group, places=True), range(groups)))

    def near(self, uint32_t word):
        """Return the positions whose neighbourhood holds a word."""
        return np.asarray(self.positions[self.starts[word]:self.starts[word + 1]])


cdef void count_words(const Buffer *listed, uint32_t *counts) noexcept nogil:
    cdef const uint32_t *entries = <uint32_t *>listed.data
    cdef size_t k
    for k in range(listed.used // sizeof(uint32_t)):
        counts[entries[k] if entries[k] < MARK else 0] += entries[k] < MARK


cdef void place_words(const Buffer *listed, uint32_t *cursors, uint32_t *positions) noexcept nogil:
    """Write each listed position into the index under each of its words, at that word's cursor."""
    cdef const uint32_t *entries = <uint32_t *>listed.data
    cdef size_t total = listed.used // sizeof(uint32_t), k
    cdef uint32_t position = 0, coming
    for k in range(total):
        coming = entries[min(k + WORDS_AHEAD, total - 1)]
        __builtin_prefetch(positions + cursors[coming if coming < MARK else 0])
        if entries[k] >= MARK:
            position = entries[k] - MARK
        else:
            positions[cursors[entries[k]]] = position
            cursors[entries[k]] += 1


cdef inline void find_best(const int8_t *scores, int radix, Row *row) noexcept nogil:
    """Start a Row. Score and letter are packed in one key, so the best two are found without branches."""
    cdef int letter, key, best = -4096, second = -4096
    for letter in range(radix):
        key = 16 * scores[letter] + letter
        best, second = max(best, key), max(second, min(best, key))
    row.scores, row.is_sorted = scores, False
    row.best, row.letter, row.lead = best >> 4, best & 15, (best >> 4) - (second >> 4)


cdef inline void sort_row(const int8_t *scores, int radix, Row *row) noexcept nogil:
    """Sort a Row's letters by falling score. A letter's rank is the number of letters that beat it."""
    cdef short keys[16]  # distinct, and of a size that the compiler makes vectors of
    cdef short rank
    cdef int letter, other, best = row.best
    for letter in range(16):
        keys[letter] = 16 * (scores[letter] if letter < radix else -129) - letter
    row.is_sorted = True
    for letter in range(MAX_RADIX):
        rank = 0
        for other in range(16):
            rank += keys[other] > keys[letter]
        row.losses[rank] = (best - scores[letter] if letter < radix else NO_LETTER) << WORD_BITS
        row.letters[rank] = letter if letter < radix else 0


cdef inline int add_letter(const int32_t *prefixes, int count, const Row *row, int worth, int32_t *out) noexcept nogil:
    """Extend each prefix by every letter whose loss it can afford, and return the number of longer prefixes. `worth` is
    this letter's place value in the word.

    All the letters are written, best first, and the next prefix overwrites those that cost too much. A branch on how
    many there are would seldom be predicted.
    """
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
