"""Non-negative numbers of any size, for sums over the alignments of long sequences.

Each number has its own exponent, so no cell is lost beside a far heavier one, and no logarithm is taken in a loop.
"""

from libc.math cimport M_LN2, log


cdef struct Wide:  # value * 2^(512 level), with the value kept between 2^-256 and 2^256
    double value
    long long level


cdef inline Wide wide(double value) noexcept nogil:
    return times(Wide(1, 0), value)


cdef inline Wide times(Wide a, double factor) noexcept nogil:
    """The factor must be 0, or within e^-350 to e^350."""
    a.value *= factor
    if a.value > 1.157920892373162e77:
        return Wide(a.value * 7.458340731200207e-155, a.level + 1)
    if a.value < 8.636168555094445e-78:
        return Wide(a.value * 1.3407807929942597e154, a.level - 1) if a.value else Wide(0, -(<long long>1 << 40))
    return a


cdef inline Wide plus(Wide a, Wide b) noexcept nogil:
    if a.level == b.level:
        return Wide(a.value + b.value, a.level)
    if a.level < b.level:
        a, b = b, a
    return Wide(a.value + b.value * 7.458340731200207e-155, a.level) if a.level == b.level + 1 else a


cdef inline double ln(Wide a) noexcept nogil:
    return log(a.value) + 512 * M_LN2 * a.level
