"""Residues and taxid lists as BLAST and DIAMOND store them. Nothing in a file is trusted: damage raises ValueError."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


def recoded(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] lengths, const uint8_t[::1] table,
    uint8_t mark,
):
    """Return the codes and offsets of sequences that lie between two `mark` bytes. The error holds which is damaged.

    `table` has a code for each of the 256 bytes, or 255 for none. A sequence of only marks is a hole in the file.
    """
    cdef Py_ssize_t k, count = starts.shape[0], bad = -1
    new_offsets = np.zeros(count + 1, dtype=np.uint64)
    cdef uint64_t[::1] offsets = new_offsets
    for k in range(count):
        if not (0 < starts[k] < data.shape[0] and 0 <= lengths[k] < data.shape[0] - starts[k]):
            raise ValueError(k)
        offsets[k + 1] = offsets[k] + lengths[k]
    new_codes = np.empty(offsets[count], dtype=np.uint8)
    cdef uint8_t[::1] codes = new_codes
    with nogil:
        for k in range(count):
            if not _recode(&data[starts[k]], lengths[k], &table[0], mark, &codes[offsets[k]]):
                bad = k
                break
    if bad >= 0:
        raise ValueError(bad)
    return new_codes, new_offsets


cdef inline bint _recode(
    const uint8_t* source, Py_ssize_t length, const uint8_t* table, uint8_t mark, uint8_t* codes
) noexcept nogil:
    cdef Py_ssize_t i, marks = 0
    cdef uint8_t seen = 0
    for i in range(length):
        codes[i] = table[source[i]]
    for i in range(length):  # apart from the look-ups, this loop runs in vectors
        seen |= codes[i]
    while marks < length and source[marks] == mark:
        marks += 1
    return seen < 128 and (source - 1)[0] == source[length] == mark and (marks < length or not length)


cdef inline int64_t _number(const uint8_t[::1] data, Py_ssize_t* place) except -1:
    """Read one of DIAMOND's integers. The lowest set bit of its first byte says how many bytes it has."""
    cdef int size = 1, i
    cdef uint64_t value = 0
    if place[0] >= data.shape[0] or not data[place[0]] & 31:
        raise ValueError
    while not data[place[0]] >> (size - 1) & 1:
        size += 1
    if size > data.shape[0] - place[0]:
        raise ValueError
    for i in range(size):
        value |= <uint64_t>data[place[0] + i] << (8 * i)
    place[0] += size
    if value >> size >> 31:
        raise ValueError
    return value >> size


def list_places(const uint8_t[::1] data, Py_ssize_t count, Py_ssize_t step):
    """Return where every `step`-th of DIAMOND's lists starts. Each is a count and that many taxids."""
    cdef Py_ssize_t k, place = 0
    places = np.empty((count + step - 1) // step, dtype=np.int64)
    cdef int64_t[::1] out = places
    for k in range(count):
        if k % step == 0:
            out[k // step] = place
        for _ in range(_number(data, &place)):
            _number(data, &place)
    if place != data.shape[0]:
        raise ValueError
    return places


def listed_taxids(const uint8_t[::1] data, const int64_t[::1] places, Py_ssize_t step, const int64_t[::1] chosen):
    """Return the owners and the taxids of the chosen lists. An empty list gives one 0."""
    cdef Py_ssize_t k, size, place = 0, at = -1
    cdef uint32_t taxid
    owners, taxids = [], []
    for k in range(chosen.shape[0]):
        if not chosen[k] - chosen[k] % step <= at <= chosen[k]:
            at, place = chosen[k] - chosen[k] % step, places[chosen[k] // step]
        while at <= chosen[k]:
            size = _number(data, &place)
            for _ in range(size or 1):
                taxid = _number(data, &place) if size else 0
                if at == chosen[k]:
                    owners.append(k)
                    taxids.append(taxid)
            at += 1
    return np.array(owners, dtype=np.int64), np.array(taxids, dtype=np.uint32)
