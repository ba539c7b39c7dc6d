"""The family of vector kernels in use: the best that the processor runs, or the one HYBLAST_SIMD names."""

import os

from hyblast.errors import HyblastError

cdef extern from *:
    """
    #define HY_BYTES 16
    #include "vector.h"
    """
    const unsigned long long FLUSH_TO_ZERO
    unsigned long long float_mode()
    void set_float_mode(unsigned long long mode)


cdef const hy_kernels *active_kernels() except NULL:
    name = os.environ.get("HYBLAST_SIMD")
    cdef const hy_kernels *kernels = hy_choose_kernels(os.fsencode(name)) if name else hy_choose_kernels(NULL)
    if kernels == NULL:
        raise HyblastError(f"HYBLAST_SIMD={name}: this processor runs only {', '.join(families())}")
    return kernels


def families():
    """Return the names of the families that this processor runs."""
    return [name for name in ("portable", "generic64", "avx2", "avx512") if hy_choose_kernels(name.encode()) != NULL]


def active_family():
    """Return the name of the family in use."""
    return active_kernels().name.decode()


def without_subnormals(function, *arguments):
    """Call another library's function while this thread takes subnormal numbers for zero, as the kernels do."""
    cdef unsigned long long mode = float_mode()
    set_float_mode(mode | FLUSH_TO_ZERO)
    try:
        return function(*arguments)
    finally:
        set_float_mode(mode)
