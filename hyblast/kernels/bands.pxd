from hyblast.kernels.simd cimport hy_band


cdef class Bands:
    cdef object table
    cdef hy_band band
    cdef int bar
