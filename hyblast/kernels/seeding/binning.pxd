cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.seeding.seeds cimport WordIndex
from hyblast.kernels.simd cimport HY_GRANULE, HY_LINE, hy_kernels

cdef enum:
    GRANULE = 32  # residues; sequences start at multiples of this, with at least this much padding between them
    BIN_BITS = 8  # words that differ only in so many low bits share a bin
    BIN_WORDS = 1 << BIN_BITS


@cython.final
cdef class BinnedChunk:
    cdef const hy_kernels *kernels
    cdef WordIndex index
    cdef const uint8_t[::1] codes, classes
    cdef const uint64_t[::1] offsets
    cdef const int32_t[::1] owner, starts  # the target of each granule; each target's padded start
    cdef readonly object memory  # holds `text` and `pages`
    cdef uint8_t *text  # the targets, packed for ungapped extension (csrc/words.h)
    cdef uint32_t *pages  # the bins' entries: a linked list of pages for each slice and bin
    cdef uint32_t[::1] next_page, cursors  # list k starts at page k, and its next entry goes to pages[cursors[k]]
    cdef Buffer wanted  # a byte for each word: whether it is a seed of any query
    cdef bint wants_most  # if so, binning every word is quicker than testing each
    cdef uint32_t slice_size
    cdef readonly int slices
    cdef int bins
    cdef int left  # residues of a window that come before its word

    cdef int choose_words(self) except -1 nogil
    cdef const uint32_t *sort_bin(self, int which, uint32_t *bounds, Buffer *memory) except NULL nogil


cdef granule_owners(starts)


cdef inline uint32_t text_place(uint32_t position) noexcept nogil:
    """Return the byte of the text that holds a padded position. Each granule has a cache line."""
    return position // HY_GRANULE * HY_LINE + position % HY_GRANULE


cdef inline uint32_t position_at(uint32_t place) noexcept nogil:
    return place // HY_LINE * HY_GRANULE + place % HY_LINE
