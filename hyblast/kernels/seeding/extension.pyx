"""Find the seed hits in a chunk of the database, and extend each without gaps.

Extension finds the best segment within a fixed window of HY_WINDOW residues around the seed. The chunk's positions are
sorted by word, so all the hits of one word are extended together in vectors (csrc/ungapped.h): every query position
that has it as a seed, against every target position where it occurs. Sequences are padded apart, so a hit's score owes
nothing to its neighbours in the batch or the database.
"""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t

from hyblast.kernels.seeding.binning cimport BIN_WORDS, GRANULE, BinnedChunk, granule_owners, position_at
from hyblast.kernels.buffers cimport Buffer, release, reserve, zeros
from hyblast.kernels.seeding.keys cimport FIELD, make_key
from hyblast.kernels.simd cimport HY_AHEAD, HY_TILE, HY_WINDOW, hy_extension, hy_query_window

cdef enum:
    CLIPPED_LENGTH = 128  # a shorter query's windows skip its padding; for longer ones the unrolled loop is quicker
    FIRST_KEYS = 1 << 21  # the room for keys at first, shared among the portions

PAIR_KEYS = 1 << FIELD  # the keys of one query and target start at a multiple of this


cdef struct Granule:  # what the windows whose seeds start in one granule of a query have in common
    uint8_t threshold
    uint8_t before, after  # the rows that need scoring before the granule's start, and from it on


@cython.final
cdef class Queries:
    """The windows of a batch of queries."""

    cdef const int8_t[:, ::1] scores
    cdef const int32_t[::1] owner, starts
    cdef Buffer granules

    def __init__(self, scores, starts, const int64_t[::1] lengths, const uint8_t[::1] thresholds):
        """`scores` has a row per padded position and a column per class, with -128 in the padding.

        A hit passes if its best segment in HY_WINDOW residues beats its query's threshold plus ln(target length).
        """
        self.scores, self.starts, self.owner = scores, starts.astype(np.int32), granule_owners(starts)
        cdef Granule *granules = <Granule *>zeros(&self.granules, self.owner.shape[0] * sizeof(Granule))
        cdef int query, start, end, granule, row
        with nogil:
            for query in range(thresholds.shape[0]):
                start, end = self.starts[query], self.starts[query] + lengths[query]
                for granule in range(start // GRANULE, (end + GRANULE - 1) // GRANULE):
                    row = granule * GRANULE
                    granules[granule] = Granule(thresholds[query], GRANULE, 3 * GRANULE)
                    if end - start < CLIPPED_LENGTH:
                        granules[granule].before = min(row - start, <int>GRANULE)
                        granules[granule].after = min(end - row, 3 * GRANULE)

    def __dealloc__(self):
        release(&self.granules)

    cdef inline hy_query_window window(self, uint32_t row, int left) noexcept nogil:
        """The window that starts `left` rows before this one."""
        cdef Granule granule = (<const Granule *>self.granules.data)[row // GRANULE]
        cdef int place = left - <int>(row % GRANULE)  # of the granule in the window
        cdef int first = max(place - granule.before, 0), end = min(place + granule.after, <int>HY_WINDOW)
        return hy_query_window(row - left, first & -4, (end + 3) & -4, granule.threshold)


@cython.final
cdef class Extender:
    """The seed hits of a batch of queries in one chunk of targets, for one thread."""

    cdef Queries queries
    cdef BinnedChunk chunk
    cdef Buffer places, windows
    cdef uint64_t[::1] keys
    cdef size_t key_count, hit_count  # `keys` holds keys up to key_count, and then raw hits up to hit_count
    cdef readonly uint64_t seed_hits

    def __init__(self, Queries queries not None, BinnedChunk chunk not None):
        self.queries, self.chunk = queries, chunk

    def __dealloc__(self):
        release(&self.places)
        release(&self.windows)

    def sorted_keys(self, int portion, int portions):
        """Return the hits that pass, as sorted keys (keys.pxd). The bins are dealt into `portions`, so that threads can
        share a chunk, and this call does one of them."""
        cdef int which
        self.keys, self.key_count, self.hit_count = np.empty(FIRST_KEYS // portions + 4 * HY_TILE, np.uint64), 0, 0
        with nogil:
            for which in range(self.chunk.bins):
                if which % portions == portion:
                    self.extend_bin(which)
            self.make_keys()
        self.compact_keys()
        return np.asarray(self.keys[:self.key_count])

    cdef int extend_bin(self, int which) except -1 nogil:
        """Extend the hits of one bin's words. The query windows of all of them are listed first, so that the kernel can
        prefetch from one word into the next."""
        cdef uint32_t bounds[BIN_WORDS + 1]
        cdef const uint32_t *places = self.chunk.sort_bin(which, bounds, &self.places)
        cdef const uint32_t *starts = &self.chunk.index.starts[which * BIN_WORDS]
        cdef const uint32_t *positions = &self.chunk.index.positions[0]
        cdef uint32_t words = min(<uint32_t>BIN_WORDS, self.chunk.index.words - which * BIN_WORDS), word, first, k
        cdef size_t room = (<size_t>starts[words] - starts[0] + HY_AHEAD) * sizeof(hy_query_window), count = 0
        cdef hy_query_window *windows = <hy_query_window *>reserve(&self.windows, room)
        cdef int left = self.chunk.left
        for word in range(words):
            if bounds[word] < bounds[word + 1]:
                for k in range(starts[word], starts[word + 1]):
                    windows[count] = self.queries.window(positions[k], left)
                    count += 1
        for k in range(HY_AHEAD):
            windows[count + k] = hy_query_window(0, 0, 4, 0)

        cdef hy_extension work
        work.text, work.scores = self.chunk.text, &self.queries.scores[0, 0]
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
        """Extend a word's query windows against up to HY_TILE target windows, making room whenever the hits fill up."""
        while True:
            work.hit, work.full = &self.keys[self.hit_count], &self.keys[self.keys.shape[0] - HY_TILE]
            self.chunk.kernels.extend(work)
            self.hit_count = work.hit - &self.keys[0]
            if work.query == work.end:
                return 0
            self.make_keys()
            with gil:
                self.compact_keys()

    cdef void make_keys(self) noexcept nogil:
        """Turn the kernel's raw hits into keys. Doing many at once lets their cache misses overlap."""
        cdef size_t k
        cdef int row, column, query, target, left = self.chunk.left
        for k in range(self.key_count, self.hit_count):
            row, column = (self.keys[k] >> 32) + left, position_at(<uint32_t>self.keys[k]) + left
            query, target = self.queries.owner[row // GRANULE], self.chunk.owner[column // GRANULE]
            row, column = row - self.queries.starts[query], column - self.chunk.starts[target]
            self.keys[k] = make_key(query, target, column - row)
        self.key_count = self.hit_count

    cdef compact_keys(self):
        """Sort the keys and drop duplicates, of which a homologue makes many. Grow the array if it is still half
        full."""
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
