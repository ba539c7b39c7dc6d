cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.seeding.seeds cimport WordIndex
from hyblast.kernels.simd cimport HY_GRANULE, HY_LINE, hy_kernels

cdef enum:
    GRANULE = 32  # sequences start at multiples of this and have at least this much padding between them
    BIN_BITS = 8  # the low bits of a word
    BIN_WORDS = 1 << BIN_BITS


@cython.final
cdef class BinnedChunk:
    cdef const hy_kernels *kernels
    cdef WordIndex index
    cdef const uint8_t[::1] codes, classes
    cdef const uint64_t[::1] offsets
    cdef const int32_t[::1] owner, starts
    cdef readonly object memory  # of the next two
    cdef uint8_t *text
    cdef uint32_t *pages
    cdef uint32_t[::1] next_page, cursors  # a chain's first page has the number of its cursor
    cdef Buffer wanted
    cdef bint wants_most
    cdef uint32_t slice_size
    cdef readonly int slices
    cdef int bins, left  # the second is a window's residues before its word

    cdef int choose_words(self) except -1 nogil
    cdef const uint32_t *sort_bin(self, int which, uint32_t *bounds, Buffer *memory) except NULL nogil


cdef granule_owners(starts)


cdef inline uint32_t text_place(uint32_t position) noexcept nogil:
    return position // HY_GRANULE * HY_LINE + position % HY_GRANULE


cdef inline uint32_t position_at(uint32_t place) noexcept nogil:
    return place // HY_LINE * HY_GRANULE + place % HY_LINE
