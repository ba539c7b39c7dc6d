"""Sorting the positions of a chunk of the database by the word that starts at each, for extension.pyx.

The sort has two passes. The first puts each position in a bin by its word's high bits. The second sorts one bin by the
low bits. A bin's entry is 32 bits, for the word's low bits and the position, so the chunk is cut into slices that are
short enough for a position to fit. Threads share the first pass by slices, and the second by bins.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT32_MAX
from libc.string cimport memmove, memset

from hyblast.kernels.buffers cimport release, reserve, zeros
from hyblast.kernels.seeding.keys cimport length_threshold
from hyblast.kernels.simd cimport HY_TILE, HY_WINDOW, HY_WORD_RUN, active_kernels
from hyblast.kernels.tuning cimport RESEED_DISTANCE


cdef extern from * nogil:
    void __builtin_prefetch(const void *address, int will_write, int nearness)

cdef enum:
    LONGEST_SLICE = 1 << (32 - BIN_BITS)
    PAGE = 256  # entries; a bin grows by a page at a time
    LINE_ENTRIES = 16  # in a cache line


def padded_starts(lengths):
    """Return where each sequence starts when padded apart, and then the total size."""
    return np.cumsum(np.concatenate(([2 * GRANULE], (lengths.astype(np.int64) + 2 * GRANULE - 1) // GRANULE * GRANULE)))


cdef granule_owners(starts):
    """Return the number of the sequence that each granule belongs to, given padded_starts()."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts[1:] // GRANULE, prepend=0))


cdef struct SliceBins:  # one slice's bins, while they are filled
    uint32_t *pages
    uint32_t *next_page
    uint32_t *cursors
    uint32_t free_page


cdef struct Word:  # of a bin, while it is sorted
    uint32_t end  # of its positions in the output
    uint32_t free  # the first position where it may be a seed again (see RESEED_DISTANCE)


@cython.final
cdef class BinnedChunk:
    """The targets codes[offsets[k]:offsets[k + 1]], binned by word. Call fill() for every slice before use."""

    def __init__(self, WordIndex index not None, classes, codes, offsets, int threads, list spare_memory):
        """`classes` gives each residue code's column in the queries' scores. `spare_memory` holds the arrays of
        finished chunks, to be used again."""
        starts = padded_starts(np.diff(offsets))
        cdef size_t size = starts[len(starts) - 1], lists
        if size >> 31:
            raise ValueError("the chunk is too large")
        self.kernels, self.index, self.left = active_kernels(), index, (HY_WINDOW - index.shape.span) // 2
        self.classes, self.codes, self.offsets = classes, codes, offsets
        self.starts, self.owner = starts.astype(np.int32), granule_owners(starts)
        self.bins = index.words // BIN_WORDS + 1
        threads = min(threads, size // (2 * PAGE * self.bins) + 1)  # each slice takes at least a page for every bin
        self.slices = (size // LONGEST_SLICE // threads + 1) * threads
        self.slice_size, lists = (size // self.slices // PAGE + 1) * PAGE, self.bins * self.slices
        self.next_page = np.empty(lists + self.slices * (self.slice_size // PAGE), dtype=np.uint32)
        self.cursors = np.arange(0, lists * PAGE, PAGE, dtype=np.uint32)
        size = text_place(size)
        self.memory = borrow(spare_memory, 2 * HY_LINE + size + PAGE * sizeof(uint32_t) * self.next_page.shape[0])
        cdef uint8_t[::1] memory = self.memory
        self.text = &memory[-<size_t>&memory[0] % HY_LINE]
        self.pages = <uint32_t *>(self.text + size)
        with nogil:
            self.choose_words()

    def __dealloc__(self):
        release(&self.wanted)

    cdef int choose_words(self) except -1 nogil:
        """Flag each word that is a seed of some query."""
        cdef uint8_t *wanted = <uint8_t *>zeros(&self.wanted, self.bins * BIN_WORDS)
        cdef const uint32_t *starts = &self.index.starts[0]
        cdef size_t word, words = self.index.words, count = 0
        for word in range(words):
            wanted[word] = starts[word + 1] > starts[word]
            count += starts[word + 1] > starts[word]
        self.wants_most = 3 * count > 2 * words
        return 0

    def fill(self, int number):
        """The first pass, for one slice: pack its targets into the text, and put its positions in their bins."""
        cdef SliceBins bins = SliceBins(self.pages, &self.next_page[0], &self.cursors[number * self.bins],
                                        self.cursors.shape[0] + number * (self.slice_size // PAGE))
        cdef int first = number * self.slice_size, end = min(first + self.slice_size, self.owner.shape[0] * GRANULE)
        cdef int target, start, length, position, stop
        cdef const uint8_t *residues
        if first >= end or self.starts.shape[0] == 1:
            return
        with nogil:
            for target in range(self.owner[first // GRANULE], self.owner[(end - 1) // GRANULE] + 1):
                residues, start = &self.codes[self.offsets[target]], self.starts[target]
                length = self.offsets[target + 1] - self.offsets[target]
                if first <= start < end:
                    self.kernels.pack(residues, length, &self.classes[0], length_threshold(length),
                                      self.text + text_place(start - GRANULE))
                position, stop = max(start, first), min(start + length - self.index.shape.span + 1, end)
                while position < stop:
                    bin_run(self, &bins, residues + (position - start), min(<int>HY_WORD_RUN, stop - position),
                            position - first)
                    position += HY_WORD_RUN

    cdef const uint32_t *sort_bin(self, int which, uint32_t *bounds, Buffer *memory) except NULL nogil:
        """The second pass, for one bin. Return, sorted by word, the place in the text of the window around each seed
        word. Those of the bin's k-th word are from bounds[k] to bounds[k + 1] - 1."""
        cdef const uint8_t *wanted = <const uint8_t *>self.wanted.data + which * BIN_WORDS
        cdef Word words[BIN_WORDS]
        cdef uint32_t left = self.left, total = 0, first, count
        cdef size_t word, k
        memset(words, 0, sizeof(words))
        read_bin(self, which, words, NULL)
        for word in range(BIN_WORDS):
            count = words[word].end * wanted[word]
            bounds[word] = words[word].end = total
            total += count
        for word in range(BIN_WORDS):
            if not wanted[word]:  # its positions all go to one spare place
                bounds[word], words[word] = total, Word(total, UINT32_MAX)
        cdef uint32_t *places = <uint32_t *>reserve(memory, (<size_t>total + 2 * HY_TILE) * sizeof(uint32_t))
        read_bin(self, which, words, places)
        total = 0
        for word in range(BIN_WORDS):  # close the gaps left by positions that were too near the one before
            first, count, bounds[word] = bounds[word], words[word].end - bounds[word], total
            if count and first != total:
                memmove(places + total, places + first, count * sizeof(uint32_t))
            total += count
        bounds[BIN_WORDS] = total
        for k in range(total):
            places[k] = text_place(places[k] - left)
        memset(places + total, 0, 2 * HY_TILE * sizeof(uint32_t))
        for k in range(min(total, <uint32_t>HY_TILE)):
            __builtin_prefetch(self.text + places[k], 0, 2)
        return places


cdef borrow(list spare_memory, size_t size):
    """Return an array of at least `size` bytes: a spare one if possible, since the system must clear new memory.

    A new one comes from NumPy, which asks for huge pages. It is an eighth larger, so that the next chunk may fit too.
    """
    try:
        memory = spare_memory.pop()
    except IndexError:
        memory = ()
    if <size_t>len(memory) < size:
        memory = None
        memory = np.empty(size + size // 8, dtype=np.uint8)
    return memory


cdef inline void bin_run(BinnedChunk self, SliceBins *bins, const uint8_t *residues, size_t count,
                         uint32_t place) noexcept nogil:
    """Bin the words that start at `count` residues in a row. The first is at `place` in its slice."""
    cdef uint32_t words[HY_WORD_RUN]
    cdef uint32_t kept[HY_WORD_RUN]
    cdef const uint8_t *wanted = <const uint8_t *>self.wanted.data
    cdef size_t k, total = 0
    self.kernels.make_words(&self.index.shape, residues, count, words)
    if self.wants_most:
        for k in range(count):
            put(bins, words[k], place + k)
        return
    for k in range(count):
        kept[total] = k
        total += wanted[words[k]]
    for k in range(total):
        put(bins, words[kept[k]], place + kept[k])


cdef inline void put(SliceBins *bins, uint32_t word, uint32_t place) noexcept nogil:
    cdef size_t cursor = bins.cursors[word // BIN_WORDS]
    bins.pages[cursor] = place * BIN_WORDS | word % BIN_WORDS
    __builtin_prefetch(bins.pages + cursor + LINE_ENTRIES, 0, 2)
    cursor += 1
    if cursor % PAGE == 0:
        bins.next_page[cursor // PAGE - 1] = bins.free_page
        cursor = <size_t>bins.free_page * PAGE
        bins.free_page += 1
    bins.cursors[word // BIN_WORDS] = cursor


cdef inline void read_bin(BinnedChunk self, int which, Word *words, uint32_t *out) noexcept nogil:
    """Go through a bin in the order of its positions. With no `out`, count each word's positions in its `end`.
    Otherwise write them to `out` from there on, leaving out those that follow the last one kept too closely."""
    cdef uint32_t number, page, first, last, position, end, free, is_kept
    cdef const uint32_t *entries
    cdef size_t k, line, count
    cdef Word *word
    for number in range(self.slices):
        page, count = number * self.bins + which, PAGE
        last, first = self.cursors[page], number * self.slice_size
        while count == PAGE:
            entries = self.pages + <size_t>page * PAGE
            if page == last // PAGE:
                count = last % PAGE
            else:
                page = self.next_page[page]
            if out:
                for k in range(count):
                    word, position = words + entries[k] % BIN_WORDS, first + entries[k] // BIN_WORDS
                    end, free = word.end, word.free  # a position that is too near is overwritten by the next
                    is_kept = position >= free  # sequences are padded further apart than RESEED_DISTANCE
                    word.end, word.free = end + is_kept, max(free, (position + RESEED_DISTANCE) & -is_kept)
                    out[end] = position
                    __builtin_prefetch(out + end + LINE_ENTRIES, 0, 3)
            else:
                for line in range(count // LINE_ENTRIES):
                    __builtin_prefetch(self.pages + <size_t>page * PAGE + line * LINE_ENTRIES, 0, 3)
                    for k in range(LINE_ENTRIES):
                        words[entries[line * LINE_ENTRIES + k] % BIN_WORDS].end += 1
                for k in range(count - count % LINE_ENTRIES, count):
                    words[entries[k] % BIN_WORDS].end += 1
