"""Accessions as 96-bit hashes, for joining a map of a billion lines to a database."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

KEYED = np.dtype([("hash", np.uint64), ("check", np.uint32), ("taxid", np.uint32)])

cdef struct Keyed:
    uint64_t hash
    uint32_t check
    uint32_t taxid


cdef inline void _key(const uint8_t* word, Py_ssize_t size, Keyed* keyed) noexcept:
    cdef uint64_t first = size, second = 0
    for i in range(size):
        first = (first ^ word[i]) * 0x9E3779B97F4A7C15ULL
        first ^= first >> 32
        second = (second + word[i]) * 0xD6E8FEB86659FD93ULL
        second ^= second >> 29
    keyed.hash, keyed.check = first, second >> 32


def keys_of(list words):
    """Return the keys of bytes, with taxids of 0."""
    keys = np.zeros(len(words), dtype=KEYED)
    cdef Keyed[::1] out = keys
    cdef bytes word
    for k, word in enumerate(words):
        _key(word, len(word), &out[k])
    return keys


cdef inline bint _is_space(uint8_t byte) noexcept:
    return byte == 32 or byte == 9


def keyed_lines(bytes block, int columns, int name_column, int taxid_column, bint has_versions):
    """Return the key and the taxid of each line but blank ones and comments. Every line ends with a newline.

    Versions are left out of the keys if `has_versions`. ValueError holds the number of a bad line, from 0.
    """
    cdef Py_ssize_t line, lines = block.count(b"\n"), count = 0
    keys = np.empty(lines, dtype=KEYED)
    cdef Keyed[::1] out = keys
    cdef const uint8_t* place = block
    cdef const uint8_t* word
    cdef const uint8_t* end
    cdef int column
    cdef int64_t taxid
    for line in range(lines):
        column = 0
        while True:
            while _is_space(place[0]):
                place += 1
            if place[0] == 10 or (column == 0 and place[0] == ord("#")):
                break
            word = place
            while place[0] != 10 and not _is_space(place[0]):
                place += 1
            if column == name_column:
                end = place - 1
                while end > word and 48 <= end[0] <= 57:
                    end -= 1
                _key(word, (end if has_versions and end[0] == ord(".") else place) - word, &out[count])
            elif column == taxid_column:
                taxid = 0
                for i in range(place - word):
                    taxid = 10 * taxid + word[i] - 48
                    if not 48 <= word[i] <= 57 or taxid >> 31:
                        raise ValueError(line)
                out[count].taxid = taxid
            column += 1
        if column and column != columns:
            raise ValueError(line)
        count += column > 0
        while place[0] != 10:
            place += 1
        place += 1
    return keys[:count]
