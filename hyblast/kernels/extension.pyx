"""Find the seed hits in a chunk of the database, and extend each without gaps.

The chunk's positions are sorted by word, so that all the hits of a word, which are every query position near it
against every target position that has it, are extended together in vectors (csrc/ungapped.h). Sequences are padded
apart, so a hit's score owes nothing to its neighbours in the batch or the database.

The sort has two passes. The first puts each position in a bin by its word's high bits, as 32 bits that hold the word's
low bits and the position's place in an era: a run of the chunk that is short enough for that.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT32_MAX, int8_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove, memset

from hyblast.kernels.buffers cimport Buffer, release, reserve, zeros
from hyblast.kernels.keys cimport length_bar, make_key
from hyblast.kernels.seeds cimport WordIndex
from hyblast.kernels.simd cimport (
    HY_AHEAD, HY_CELL, HY_CLASSES, HY_LINE, HY_TILE, HY_WINDOW, HY_WORD_RUN, active_kernels, hy_extension, hy_kernels,
    hy_query_window,
)


cdef extern from * nogil:
    void __builtin_prefetch(const void *address, int will_write, int nearness)

cdef enum:
    CELL = 32  # sequences start at multiples of this and have at least this much padding between them
    BIN_BITS = 8  # the low bits of a word
    BIN_WORDS = 1 << BIN_BITS
    ERA = 1 << (32 - BIN_BITS)
    TRIMMED = 128  # windows of a shorter query leave out the padding; whole ones are quicker for each row
    SPACING = 32  # a word is not seeded again within this many residues of a target, which thins its repeats
    PAGE = 256  # a bin has a chain of pages for each era
    LINE_ENTRIES = 16
    FIRST_KEYS = 1 << 21


def padded_starts(lengths):
    """Return where each sequence starts when padded apart, and then the total size."""
    return np.cumsum(np.concatenate(([2 * CELL], (lengths.astype(np.int64) + 2 * CELL - 1) // CELL * CELL)))


cdef struct Cell:  # of a query
    uint8_t bar
    uint8_t before, after  # the rows to score before the cell and from its start on, as far as a window can reach


@cython.final
cdef class Queries:
    """The windows of a batch of queries."""

    cdef const int8_t[:, ::1] scores
    cdef const int32_t[::1] owner, starts
    cdef const uint8_t[::1] classes
    cdef Buffer cells
    cdef list spare_memory  # that Extenders have finished with; the system would clear new memory first

    def __init__(self, scores, classes, starts, const uint8_t[::1] bars):
        """`scores` has a row per padded position and a column per class, with -128 in the padding; `classes` gives
        each code's.

        A hit passes if its best segment in HY_WINDOW residues beats its query's bar plus ln(target length).
        """
        self.scores, self.classes, self.starts = scores, classes, starts.astype(np.int32)
        self.owner, self.spare_memory = cell_owners(starts), []
        cdef Cell *cells = <Cell *>zeros(&self.cells, self.owner.shape[0] * sizeof(Cell))
        cdef int query, start, end, cell, row
        with nogil:
            for query in range(bars.shape[0]):
                start, end = self.starts[query], self.starts[query + 1] - CELL
                while end > start and is_padding(&self.scores[end - 1, 0]):
                    end -= 1
                for cell in range(start // CELL, (end + CELL - 1) // CELL):
                    row = cell * CELL
                    cells[cell] = Cell(bars[query], CELL, 3 * CELL)
                    if end - start < TRIMMED:
                        cells[cell].before, cells[cell].after = min(row - start, <int>CELL), min(end - row, 3 * CELL)

    def __dealloc__(self):
        release(&self.cells)

    cdef borrow(self, size_t size):
        """NumPy asks for huge pages. A little is added, so that a slightly larger chunk will fit."""
        try:
            memory = self.spare_memory.pop()
        except IndexError:
            memory = ()
        if <size_t>len(memory) < size:
            memory = None
            memory = np.empty(size + size // 8, dtype=np.uint8)
        return memory

    cdef inline hy_query_window window(self, uint32_t row, int left) noexcept nogil:
        """The window that starts `left` rows before this one."""
        cdef Cell cell = (<const Cell *>self.cells.data)[row // CELL]
        cdef int place = left - <int>(row % CELL)  # of the cell in the window
        cdef int first = max(place - cell.before, 0), end = min(place + cell.after, <int>HY_WINDOW)
        return hy_query_window(row - left, first & -4, (end + 3) & -4, cell.bar)


cdef inline bint is_padding(const int8_t *row) noexcept nogil:
    cdef uint8_t others = 0
    cdef int k
    for k in range(HY_CLASSES):
        others |= <uint8_t>row[k] ^ 128
    return not others


cdef cell_owners(starts):
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts[1:] // CELL, prepend=0))


cdef inline uint32_t text_place(uint32_t position) noexcept nogil:
    return position // HY_CELL * HY_LINE + position % HY_CELL


cdef inline uint32_t position_at(uint32_t place) noexcept nogil:
    return place // HY_LINE * HY_CELL + place % HY_LINE


cdef struct Word:  # of a bin, while it is sorted
    uint32_t end  # of its positions
    uint32_t free  # the first position where it may be a seed again


@cython.final
cdef class Extender:
    """The seed hits of a batch of queries in one chunk of targets."""

    cdef const hy_kernels *kernels
    cdef WordIndex index
    cdef Queries queries
    cdef const int32_t[::1] owner, starts
    cdef uint8_t *text
    cdef uint32_t *pages
    cdef uint32_t[::1] next_page, cursors  # a chain's first page has the number of its cursor
    cdef size_t free_page
    cdef Buffer wanted, places, windows
    cdef uint64_t[::1] keys
    cdef size_t key_count, hit_count  # keys, and then hits in the kernel's form up to hit_count
    cdef int bins, eras, left
    cdef readonly uint64_t seed_hits

    def __init__(self, Queries queries):
        self.kernels, self.queries = active_kernels(), queries
        self.keys = np.empty(FIRST_KEYS, dtype=np.uint64)

    def __dealloc__(self):
        release(&self.wanted)
        release(&self.places)
        release(&self.windows)

    def extend(self, WordIndex index, const uint8_t[::1] codes, const uint64_t[::1] offsets, int portion,
               int portions):
        """Collect the hits that pass among targets codes[offsets[k]:offsets[k + 1]], for one portion of the words."""
        starts = padded_starts(np.diff(offsets))
        cdef size_t size = starts[len(starts) - 1], chains
        cdef int which
        if size >> 31:
            raise ValueError("the chunk is too large")
        self.index, self.left = index, (HY_WINDOW - index.shape.span) // 2
        self.starts, self.owner = starts.astype(np.int32), cell_owners(starts)
        self.bins, self.eras = index.words // BIN_WORDS + 1, size // ERA + 1
        chains = self.bins * self.eras
        self.next_page = np.empty(size // PAGE + chains + 1, dtype=np.uint32)
        self.cursors = np.arange(0, chains * PAGE, PAGE, dtype=np.uint32)
        borrowed = self.queries.borrow(HY_LINE + text_place(size) + PAGE * sizeof(uint32_t) * self.next_page.shape[0])
        cdef uint8_t[::1] memory = borrowed
        self.text = &memory[-<size_t>&memory[0] % HY_LINE]
        self.pages = <uint32_t *>(self.text + text_place(size))
        with nogil:
            self.bin_positions(codes, offsets, self.choose_words(portion, portions))
            for which in range(self.bins):
                if which % portions == portion:
                    self.extend_bin(which)
            self.make_keys()
        self.queries.spare_memory.append(borrowed)

    def sorted_keys(self):
        """Return the hits collected, in the form of keys.pxd."""
        self.compact_keys()
        return np.asarray(self.keys[:self.key_count])

    cdef const uint8_t *choose_words(self, int portion, int portions) except? NULL nogil:
        """Return a flag for each word of the portion that some query is near, or NULL if most words are such."""
        cdef uint8_t *wanted = <uint8_t *>zeros(&self.wanted, self.bins * BIN_WORDS)
        cdef const uint32_t *starts = &self.index.starts[0]
        cdef size_t which, word, words = self.index.words, count = 0
        for which in range(self.bins):
            if <int>which % portions == portion:
                for word in range(which * BIN_WORDS, min((which + 1) * BIN_WORDS, words)):
                    wanted[word] = starts[word + 1] > starts[word]
                    count += starts[word + 1] > starts[word]
        return NULL if 3 * count > 2 * words else wanted

    cdef void bin_positions(self, const uint8_t[::1] codes, const uint64_t[::1] offsets,
                            const uint8_t *wanted) noexcept nogil:
        """Write the text that windows are read from, and put each position with a wanted word in its word's bin."""
        cdef uint32_t words[HY_WORD_RUN]
        cdef uint32_t kept[HY_WORD_RUN]
        cdef uint32_t *cursors
        cdef uint32_t *pages = self.pages
        cdef uint32_t position, end
        cdef size_t count, k, total
        cdef const uint8_t *residues
        cdef int target, start, length
        self.free_page = self.cursors.shape[0]
        for target in range(offsets.shape[0] - 1):
            residues, length = &codes[offsets[target]], offsets[target + 1] - offsets[target]
            start = self.starts[target]
            self.kernels.pack(residues, length, &self.queries.classes[0], length_bar(length),
                              self.text + text_place(start - CELL))
            position, end = start, start + max(length - self.index.shape.span + 1, 0)
            while position < end:
                count = min(<uint32_t>HY_WORD_RUN, end - position, ERA - position % ERA)
                self.kernels.spell(&self.index.shape, residues + (position - start), count, words)
                cursors = &self.cursors[position // ERA * self.bins]
                if wanted:
                    total = 0
                    for k in range(count):
                        kept[total] = k
                        total += wanted[words[k]]
                    for k in range(total):
                        self.put(pages, cursors, words[kept[k]], position + kept[k])
                else:
                    for k in range(count):
                        self.put(pages, cursors, words[k], position + k)
                position += count

    cdef inline void put(self, uint32_t *pages, uint32_t *cursors, uint32_t word, uint32_t position) noexcept nogil:
        cdef size_t cursor = cursors[word // BIN_WORDS]
        pages[cursor] = position * BIN_WORDS | word % BIN_WORDS
        __builtin_prefetch(pages + cursor + LINE_ENTRIES, 0, 2)
        cursor += 1
        if cursor % PAGE == 0:
            self.next_page[cursor // PAGE - 1] = self.free_page
            cursor = self.free_page * PAGE
            self.free_page += 1
        cursors[word // BIN_WORDS] = cursor

    cdef inline void read_bin(self, int which, Word *words, uint32_t *out) noexcept nogil:
        """Count each word's positions in its `end`, or write them there if there is an `out`."""
        cdef uint32_t era, page, last, position, end, free, is_kept
        cdef const uint32_t *entries
        cdef size_t k, line, count
        cdef Word *word
        for era in range(self.eras):
            page, count = era * self.bins + which, PAGE
            last = self.cursors[page]
            while count == PAGE:
                entries = self.pages + <size_t>page * PAGE
                if page == last // PAGE:
                    count = last % PAGE
                else:
                    page = self.next_page[page]
                if out:
                    for k in range(count):
                        word, position = words + entries[k] % BIN_WORDS, era * ERA + entries[k] // BIN_WORDS
                        end, free = word.end, word.free  # a position that is too near is overwritten by the next
                        is_kept = position >= free  # sequences are padded further apart than SPACING
                        word.end, word.free = end + is_kept, max(free, (position + SPACING) & -is_kept)
                        out[end] = position
                        __builtin_prefetch(out + end + LINE_ENTRIES, 0, 3)
                else:
                    for line in range(count // LINE_ENTRIES):
                        __builtin_prefetch(self.pages + <size_t>page * PAGE + line * LINE_ENTRIES, 0, 3)
                        for k in range(LINE_ENTRIES):
                            words[entries[line * LINE_ENTRIES + k] % BIN_WORDS].end += 1
                    for k in range(count - count % LINE_ENTRIES, count):
                        words[entries[k] % BIN_WORDS].end += 1

    cdef const uint32_t *sort_bin(self, int which, uint32_t *bounds) except NULL nogil:
        """Return where the windows of the bin's wanted words start in the text, and set the bounds of each word's."""
        cdef const uint8_t *wanted = <const uint8_t *>self.wanted.data + which * BIN_WORDS
        cdef Word words[BIN_WORDS]
        cdef uint32_t left = self.left, total = 0, first, count
        cdef size_t word, k
        memset(words, 0, sizeof(words))
        self.read_bin(which, words, NULL)
        for word in range(BIN_WORDS):
            count = words[word].end * wanted[word]
            bounds[word] = words[word].end = total
            total += count
        for word in range(BIN_WORDS):
            if not wanted[word]:  # its positions all go to one spare place
                bounds[word], words[word] = total, Word(total, UINT32_MAX)
        cdef uint32_t *places = <uint32_t *>reserve(&self.places, (<size_t>total + 2 * HY_TILE) * sizeof(uint32_t))
        self.read_bin(which, words, places)
        total = 0
        for word in range(BIN_WORDS):  # close the gaps that thinning left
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

    cdef int extend_bin(self, int which) except -1 nogil:
        cdef uint32_t bounds[BIN_WORDS + 1]
        cdef const uint32_t *places = self.sort_bin(which, bounds)
        cdef const uint32_t *starts = &self.index.starts[which * BIN_WORDS]
        cdef const uint32_t *positions = &self.index.positions[0]
        cdef uint32_t words = min(<uint32_t>BIN_WORDS, self.index.words - which * BIN_WORDS), word, first, k
        cdef size_t room = (<size_t>starts[words] - starts[0] + HY_AHEAD) * sizeof(hy_query_window), count = 0
        cdef hy_query_window *windows = <hy_query_window *>reserve(&self.windows, room)
        cdef int left = self.left
        for word in range(words):
            if bounds[word] < bounds[word + 1]:
                for k in range(starts[word], starts[word + 1]):
                    windows[count] = self.queries.window(positions[k], left)
                    count += 1
        for k in range(HY_AHEAD):
            windows[count + k] = hy_query_window(0, 0, 4, 0)

        cdef hy_extension work
        work.text, work.scores = self.text, &self.queries.scores[0, 0]
        for word in range(words):
            first = bounds[word]
            if first == bounds[word + 1]:
                continue
            work.end = windows + (starts[word + 1] - starts[word])
            self.seed_hits += <uint64_t>(bounds[word + 1] - first) * (work.end - windows)
            while first < bounds[word + 1]:
                work.targets, work.count = places + first, min(bounds[word + 1] - first, <uint32_t>HY_TILE)
                work.query = windows
                self.extend_tile(&work)
                first += work.count
            windows = <hy_query_window *>work.end
        return 0

    cdef inline int extend_tile(self, hy_extension *work) except -1 nogil:
        while True:
            work.hit, work.full = &self.keys[self.hit_count], &self.keys[self.keys.shape[0] - HY_TILE]
            self.kernels.extend(work)
            self.hit_count = work.hit - &self.keys[0]
            if work.query == work.end:
                return 0
            self.make_keys()
            with gil:
                self.compact_keys()

    cdef void make_keys(self) noexcept nogil:
        """Turn the hits into keys. Done together, their misses in the cache overlap."""
        cdef size_t k
        cdef int row, column, query, target
        for k in range(self.key_count, self.hit_count):
            row, column = (self.keys[k] >> 32) + self.left, position_at(<uint32_t>self.keys[k]) + self.left
            query, target = self.queries.owner[row // CELL], self.owner[column // CELL]
            self.keys[k] = make_key(query, target, column - self.starts[target] - (row - self.queries.starts[query]))
        self.key_count = self.hit_count

    cdef compact_keys(self):
        """Sort the keys and drop the repeats, of which a true homologue makes many; grow if still rather full."""
        cdef size_t k, count = min(self.key_count, 1)
        cdef uint64_t *keys = &self.keys[0]
        np.asarray(self.keys[:self.key_count]).sort()
        with nogil:
            for k in range(1, self.key_count):
                keys[count] = keys[k]
                count += keys[k] != keys[count - 1]
        self.key_count = self.hit_count = count
        if 2 * count > <size_t>self.keys.shape[0]:
            grown = np.empty(3 * count, dtype=np.uint64)
            grown[:count] = self.keys[:count]
            self.keys = grown
