"""What extension hands to the band filter: a query, a target and a group of diagonals, in one sortable integer."""

from libc.math cimport log
from libc.stdint cimport uint64_t

cdef enum:
    UNITS = 8  # the filters' scores are in eighths of a nat
    GROUP_BITS = 4  # 16 diagonals to a group
    FIELD = 22  # bits for the group, and for the target's place in its chunk
    ORIGIN = 1 << 25  # added to diagonals, to make them positive


cdef inline uint64_t make_key(uint64_t query, uint64_t target, int diagonal) noexcept nogil:
    return (query << FIELD | target) << FIELD | <uint64_t>(diagonal + ORIGIN) >> GROUP_BITS


cdef inline int key_query(uint64_t key) noexcept nogil:
    return key >> (2 * FIELD)


cdef inline int key_target(uint64_t key) noexcept nogil:
    return key >> FIELD & ((1 << FIELD) - 1)


cdef inline int key_diagonal(uint64_t key) noexcept nogil:
    """The middle of the group."""
    return <int>((key & ((1 << FIELD) - 1)) << GROUP_BITS) - ORIGIN + (1 << GROUP_BITS) // 2


cdef inline int length_bar(uint64_t length) noexcept nogil:
    """A target's part of the score that a filter asks for."""
    return <int>(UNITS * log(max(length, 1)) + 0.5)
