"""What extension hands to the band filter: a query, a target and a group of diagonals, in one sortable integer."""

from libc.math cimport log
from libc.stdint cimport int8_t, int32_t, uint64_t
from libc.string cimport memcpy

from hyblast.kernels.tuning cimport DIAGONAL_GROUP_BITS

cdef enum:
    UNITS = 8  # the filters' scores are in eighths of a nat
    FIELD = 22  # bits for the group, and for the target's place in its chunk
    ORIGIN = 1 << 25  # added to diagonals, to make them positive


cdef inline uint64_t make_key(uint64_t query, uint64_t target, int diagonal) noexcept nogil:
    return (query << FIELD | target) << FIELD | <uint64_t>(diagonal + ORIGIN) >> DIAGONAL_GROUP_BITS


cdef inline int key_query(uint64_t key) noexcept nogil:
    return key >> (2 * FIELD)


cdef inline int key_target(uint64_t key) noexcept nogil:
    return key >> FIELD & ((1 << FIELD) - 1)


cdef inline int key_diagonal(uint64_t key) noexcept nogil:
    """Return the middle diagonal of the key's group. A diagonal is a target position less a query position."""
    cdef int first = <int>((key & ((1 << FIELD) - 1)) << DIAGONAL_GROUP_BITS) - ORIGIN
    return first + (1 << DIAGONAL_GROUP_BITS) // 2


cdef inline int8_t rounded(double odds) noexcept nogil:
    """Return ln(odds) in UNITS. This logarithm is good to a hundredth of a unit, and compilers can vectorise it."""
    cdef float value = min(max(<float>odds, <float>1e-6), <float>1e6), z
    cdef int32_t bits, exponent
    memcpy(&bits, &value, sizeof(float))
    exponent = (bits - 0x3f3504f3) >> 23  # which leaves a factor between 1 / sqrt 2 and sqrt 2
    bits -= exponent * (1 << 23)
    memcpy(&value, &bits, sizeof(float))
    z = (value - 1) / (value + 1)
    value = <float>0.69314718 * exponent + z * (2 + z * z * (<float>0.66644 + z * z * <float>0.41518))
    return <int>(UNITS * value + <float>128.5) - 128


cdef inline int length_threshold(uint64_t length) noexcept nogil:
    """Return ln(target length) in UNITS. A filter's threshold for a pair is this plus the query's own threshold."""
    return <int>(UNITS * log(max(length, 1)) + 0.5)
