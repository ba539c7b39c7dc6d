"""Copy scattered sequences into one run."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy


def gather(const uint8_t[::1] codes, const uint64_t[::1] offsets, const int64_t[::1] chosen):
    """Return the codes and offsets of the chosen sequences, of which number k is codes[offsets[k]:offsets[k + 1]]."""
    cdef Py_ssize_t k
    new_offsets = np.zeros(chosen.shape[0] + 1, dtype=np.uint64)
    cdef uint64_t[::1] starts = new_offsets
    for k in range(chosen.shape[0]):
        starts[k + 1] = starts[k] + offsets[chosen[k] + 1] - offsets[chosen[k]]
    new_codes = np.empty(starts[chosen.shape[0]], dtype=np.uint8)
    cdef uint8_t[::1] out = new_codes
    with nogil:
        for k in range(chosen.shape[0]):
            memcpy(&out[starts[k]], &codes[offsets[chosen[k]]], starts[k + 1] - starts[k])
    return new_codes, new_offsets
