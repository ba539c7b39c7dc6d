cimport cython

from hyblast.kernels.aligning.chains cimport Segment
from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.profiles.positions cimport Source
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.simd cimport HY_CODES, hy_codons, hy_kernels

cdef enum:
    OUTSIDE = HY_CODES - 1  # the letter of a codon beyond the DNA's ends


@cython.final
cdef class CodonAligner:
    cdef const hy_kernels *kernels
    cdef hy_codons job
    cdef Stripes protein
    cdef Buffer odds, index, factors, lines, cells, handed
    cdef int first, last  # the rows of the path's ends

    cdef int take_protein(self) except -1 nogil
    cdef int forward(self, const Segment *chain, int count, double nats) except -1 nogil
    cdef void require_link(self, const Segment *one, const Segment *after) noexcept nogil
    cdef void require(self, int first_row, int last_row, int low, int high, int first_codon,
                      int last_codon) noexcept nogil
    cdef bint trace(self) noexcept nogil
    cdef double weight(self, int row, int base, int state) noexcept nogil
    cdef double discounted(self, const Source *source, double plain, double trusted) except? -1 nogil
    cdef double find_factors(self, int first, int end) except -1 nogil


cdef inline int letter_at(const hy_codons *job, int base) noexcept nogil:
    return job.letters[base % 3][base // 3]
