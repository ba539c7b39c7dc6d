"""Find the seed hits in a chunk of the database, and extend each without gaps.

The chunk's positions are sorted by word, so that all the hits of a word, which are every query position near it
against every target position that has it, are extended together in vectors (csrc/ungapped.h). Sequences are padded
apart, so a hit's score owes nothing to its neighbours in the batch or the database.
"""

import numpy as np

from libc.stdint cimport int8_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from hyblast.kernels.keys cimport length_bar, make_key
from hyblast.kernels.seeds cimport WordIndex
from hyblast.kernels.simd cimport (
    HY_CLASSES, HY_TILE, HY_TILE_QUERIES, HY_WINDOW, HY_WORD_RUN, active_kernels, hy_kernels, hy_ungapped,
)


cdef extern from * nogil:
    void __builtin_prefetch(const void *address)
    int __builtin_ctzll(uint64_t bits)

cdef enum:
    CELL = 32  # sequences start at multiples of this and have at least this much padding between them
    BIN_BITS = 8  # the sort's first pass puts 256 words in a bin, with a word's low bits beside a 24-bit position
    SPACING = 32  # a word is not seeded again within this many residues of a target, which thins its repeats
    FEW_TARGETS = 32  # which would leave half of a 64-byte vector idle
    PAGE = 512  # a bin is a chain of pages

MAX_POSITIONS = 1 << (32 - BIN_BITS)


def padded_starts(lengths):
    """Return where each sequence starts when padded apart, and then the total size."""
    return np.cumsum(np.concatenate(([2 * CELL], (lengths.astype(np.int64) + 2 * CELL - 1) // CELL * CELL)))


cdef class Queries:
    """The windows of a batch of queries."""

    cdef const int8_t[:, ::1] scores
    cdef const int32_t[::1] owner, starts
    cdef const uint8_t[::1] bars, classes

    def __init__(self, scores, classes, starts, bars):
        """`scores` has a row per padded position and a column per class; `classes` gives each code's.

        A hit passes if its best segment in HY_WINDOW residues beats its query's bar plus ln(target length).
        """
        self.scores, self.classes, self.starts = scores, classes, starts.astype(np.int32)
        self.owner = cell_owners(starts)
        self.bars = bars[np.asarray(self.owner)]


cdef cell_owners(starts):
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts[1:] // CELL, prepend=0))


cdef inline uint32_t thin(uint32_t *positions, uint32_t count) noexcept nogil:
    """Drop the rising positions that are too near the last one kept, and return how many are left. Sequences are
    padded further apart than that."""
    cdef uint32_t k, kept = 0, free = 0
    for k in range(count):
        if positions[k] >= free:
            positions[kept], free = positions[k], positions[k] + SPACING
            kept += 1
    return kept


cdef class Extender:
    """The seed hits of a batch of queries in one chunk of targets."""

    cdef const hy_kernels *kernels
    cdef WordIndex index
    cdef Queries queries
    cdef const int32_t[::1] owner, starts
    cdef uint8_t[::1] text, bars, tile
    cdef uint32_t[::1] pages, next_page, cursors, in_order
    cdef uint64_t[::1] keys
    cdef size_t key_count
    cdef int bins
    cdef readonly uint64_t seed_hits

    def __init__(self, Queries queries):
        self.kernels, self.queries = active_kernels(), queries
        self.tile = np.empty(HY_TILE * HY_WINDOW + 64, dtype=np.uint8)
        self.keys = np.empty(1 << 21, dtype=np.uint64)

    def extend(self, WordIndex index, const uint8_t[::1] codes, const uint64_t[::1] offsets, int portion,
               int portions):
        """Collect the hits that pass among targets codes[offsets[k]:offsets[k + 1]], for one portion of the words."""
        self.index, self.bins = index, (index.words >> BIN_BITS) + 1
        starts = padded_starts(np.diff(offsets))
        cdef int size = starts[len(starts) - 1], which
        if size > MAX_POSITIONS:
            raise ValueError("the chunk is too large")
        self.starts, self.owner = starts.astype(np.int32), cell_owners(starts)
        self.text = np.empty(size + HY_WINDOW, dtype=np.uint8)
        self.bars = np.empty(size // CELL, dtype=np.uint8)
        self.next_page = np.empty(size // PAGE + self.bins + 1, dtype=np.uint32)
        self.pages = np.empty(self.next_page.shape[0] * PAGE, dtype=np.uint32)
        self.cursors = np.arange(self.bins, dtype=np.uint32) * PAGE
        self.in_order = np.empty(1 << 16, dtype=np.uint32)
        words = np.arange(self.index.words, dtype=np.uint32)
        wanted = (np.diff(self.index.starts[:self.index.words + 1]) > 0) & ((words >> BIN_BITS) % portions == portion)
        cdef const uint8_t[::1] is_wanted = np.append(wanted, False).view(np.uint8)
        with nogil:
            self.bin_positions(codes, offsets, &is_wanted[0])
            for which in range(self.bins):
                self.extend_bin(which)
        self.text = self.pages = None

    def sorted_keys(self):
        """Return the hits collected, in the form of keys.pxd."""
        self.compact_keys()
        return np.asarray(self.keys[:self.key_count])

    cdef void bin_positions(self, const uint8_t[::1] codes, const uint64_t[::1] offsets,
                            const uint8_t *wanted) noexcept nogil:
        """Write the text that windows are read from, and put each position with a wanted word in its word's bin."""
        cdef uint8_t *text = &self.text[0]
        cdef uint32_t *pages = &self.pages[0]
        cdef uint32_t *cursors = &self.cursors[0]
        cdef uint32_t words[HY_WORD_RUN]
        cdef uint64_t flags
        cdef uint32_t free_page = self.bins, word, cursor
        cdef const uint8_t *residues
        cdef int target, start, end, length, done, count, group, k
        memset(text, 0x11 * (HY_CLASSES - 1), self.text.shape[0])
        for target in range(offsets.shape[0] - 1):
            residues, length = &codes[offsets[target]], offsets[target + 1] - offsets[target]
            start, end = self.starts[target], self.starts[target + 1]
            memset(&self.bars[start // CELL], length_bar(length), (end - start) // CELL)
            self.kernels.pack(residues, length, &self.queries.classes[0], text + start)
            done = 0
            while done + self.index.shape.span <= length:
                count = min(HY_WORD_RUN, length - self.index.shape.span + 1 - done)
                self.kernels.spell(&self.index.shape, residues + done, count, words)
                for group in range((count - 1) // 64 + 1):
                    flags = 0
                    for k in reversed(range(64 * group, min(64 * group + 64, count))):
                        flags = 2 * flags + wanted[words[k]]
                    while flags:
                        k, flags = 64 * group + __builtin_ctzll(flags), flags & (flags - 1)
                        word = words[k]
                        cursor = cursors[word >> BIN_BITS]
                        pages[cursor] = (start + done + k) << BIN_BITS | word & ((1 << BIN_BITS) - 1)
                        cursor += 1
                        if cursor % PAGE == 0:
                            self.next_page[cursor // PAGE - 1] = free_page
                            cursor, free_page = free_page * PAGE, free_page + 1
                        cursors[word >> BIN_BITS] = cursor
                done += count

    cdef int extend_bin(self, int which) except -1 nogil:
        """Finish the sort within a bin, and extend each of its words."""
        cdef uint32_t ends[(1 << BIN_BITS) + 1]
        cdef uint32_t last = self.cursors[which], page, k, total, first, entry, end
        cdef uint32_t left = (HY_WINDOW - self.index.shape.span) // 2, low = (1 << BIN_BITS) - 1
        cdef const uint32_t *pages = &self.pages[0]
        cdef uint32_t *in_order = NULL
        cdef int turn
        memset(ends, 0, sizeof(ends))
        for turn in range(2):
            page = which
            while True:
                for k in range(page * PAGE, last if page == last // PAGE else (page + 1) * PAGE):
                    entry = pages[k]
                    if turn == 0:
                        ends[(entry & low) + 1] += 1
                    else:
                        in_order[ends[entry & low]] = (entry >> BIN_BITS) - left
                        ends[entry & low] += 1
                if page == last // PAGE:
                    break
                page = self.next_page[page]
            if turn == 0:
                for k in range(low + 1):
                    ends[k + 1] += ends[k]
                total = ends[low + 1]
                if total > self.in_order.shape[0]:
                    with gil:
                        self.in_order = np.empty(2 * total, dtype=np.uint32)
                in_order = &self.in_order[0]

        first = 0
        for k in range(low + 1):
            end = first + thin(in_order + first, ends[k] - first)
            while first < end:
                entry = min(end - first, <uint32_t>HY_TILE)
                self.extend_tile(which << BIN_BITS | k, in_order + first, entry, total - first - entry, left)
                first += entry
            first = ends[k]
        return 0

    cdef int extend_tile(self, uint32_t word, const uint32_t *windows, int count, int following,
                         uint32_t left) except -1 nogil:
        cdef uint8_t *tile = &self.tile[0] + (64 - <size_t>&self.tile[0] % 64)
        cdef uint8_t target_bars[HY_TILE]
        cdef uint8_t query_bars[HY_TILE_QUERIES]
        cdef const uint8_t *bars = &self.bars[0]
        cdef uint32_t rows[HY_TILE_QUERIES]
        cdef uint16_t hits[HY_TILE * HY_TILE_QUERIES]
        cdef uint32_t first = self.index.starts[word], end = self.index.starts[word + 1], row, column
        cdef int k, queries, query, target
        cdef uint64_t key
        cdef const hy_ungapped *kernels = &self.kernels.wide if count > FEW_TARGETS else &self.kernels.narrow
        self.seed_hits += <uint64_t>count * (end - first)
        kernels.transpose(&self.text[0], windows, count, tile)
        for k in range(count, count + min(following, 64)):
            __builtin_prefetch(bars + (windows[k] + left) // CELL)
            __builtin_prefetch(&self.text[windows[k]])
            __builtin_prefetch(&self.text[windows[k] + HY_WINDOW - 17])
        memset(target_bars, 255, HY_TILE)
        for k in range(count):
            target_bars[k] = bars[(windows[k] + left) // CELL]
        while first < end:
            queries = min(end - first, <uint32_t>HY_TILE_QUERIES)
            for k in range(queries):
                row = self.index.positions[first + k]
                rows[k], query_bars[k] = row - left, self.queries.bars[row // CELL]
            first += queries
            if self.key_count + HY_TILE * HY_TILE_QUERIES > <size_t>self.keys.shape[0]:
                with gil:
                    self.compact_keys()
            for k in range(kernels.extend(tile, target_bars, count, &self.queries.scores[0, 0], rows, query_bars,
                                          queries, hits)):
                row, column = rows[hits[k] >> 8] + left, windows[hits[k] & 255] + left
                query, target = self.queries.owner[row // CELL], self.owner[column // CELL]
                row, column = row - self.queries.starts[query], column - self.starts[target]
                key = make_key(query, target, <int>column - <int>row)
                self.keys[self.key_count] = key
                self.key_count += 1
        return 0

    cdef compact_keys(self):
        """Sort the keys and drop the repeats, of which a true homologue makes many; grow if still nearly full."""
        cdef size_t k, count = min(self.key_count, 1)
        np.asarray(self.keys[:self.key_count]).sort()
        with nogil:
            for k in range(1, self.key_count):
                self.keys[count] = self.keys[k]
                count += self.keys[k] != self.keys[count - 1]
        self.key_count = count
        if 2 * count > <size_t>self.keys.shape[0]:
            self.keys = np.concatenate((self.keys[:count], np.empty(2 * count, dtype=np.uint64)))
