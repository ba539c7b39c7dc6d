"""The family of vector kernels in use: the best that the processor runs, or the one HYBLAST_SIMD names."""

import os

from hyblast.errors import HyblastError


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
