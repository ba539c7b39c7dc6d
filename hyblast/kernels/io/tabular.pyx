"""Rows of text from columns of numbers and names, spelled as BLAST and DIAMOND spell them, without the GIL."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libc.stdio cimport snprintf
from libc.string cimport memcpy

from hyblast.kernels.buffers cimport Buffer, append, release, reserve

cdef enum:
    LONGEST_NUMBER = 400  # characters; the greatest double has 309 digits


cdef enum:  # the styles of report/numbers.py; those from 0 to 9 are so many decimals
    TEXT = 10
    EVALUE, BITS, DIAMOND_EVALUE, DIAMOND_PERCENT


cdef struct Column:
    int style
    const double *values  # for TEXT, each row's number among the texts
    const uint8_t *texts
    const int64_t *starts  # of the texts


def evalue_text(double evalue, int tiny_decimals=2):
    """Return an E-value with fewer decimals the larger it is. Under 0.0009 it has an exponent."""
    cdef char[LONGEST_NUMBER] text
    return text[:spell_evalue(text, evalue, tiny_decimals)].decode("ascii")


def bits_text(double bits):
    """Return a bit score with one decimal under 100, and truncated to a whole number from there."""
    cdef char[LONGEST_NUMBER] text
    return text[:spell(text, bits, BITS)].decode("ascii")


def join_rows(const int64_t[::1] styles, const double[:, ::1] values, list texts, bytes delimiter):
    """Return a line for each row, and where each starts. `values` are [column][row].

    Each column of TEXT has an item in `texts`: the bytes of its texts one after another, and where each starts.
    """
    cdef Py_ssize_t count = styles.shape[0], rows = values.shape[1], gap = len(delimiter), row, k, start, length
    cdef const char *between = delimiter
    cdef Buffer memory = Buffer(NULL, 0, 0, NULL), out = Buffer(NULL, 0, 0, NULL)
    cdef const int64_t[::1] own_starts
    starts = np.zeros(rows + 1, np.int64)
    cdef int64_t[::1] ends = starts[1:]
    cdef Column *columns = <Column *>reserve(&memory, count * sizeof(Column))
    try:
        unused = iter(texts)
        for k in range(count if rows else 0):
            columns[k] = Column(styles[k], &values[k, 0], NULL, NULL)
            if styles[k] == TEXT:
                joined, own_starts = next(unused)
                columns[k].texts, columns[k].starts = <bytes?>joined, &own_starts[0]
        with nogil:
            for row in range(rows):
                for k in range(count):
                    if columns[k].style == TEXT:
                        start = columns[k].starts[<int64_t>columns[k].values[row]]
                        length = columns[k].starts[<int64_t>columns[k].values[row] + 1] - start
                        memcpy(append(&out, length), columns[k].texts + start, length)
                    else:
                        reserve(&out, out.used + LONGEST_NUMBER)
                        out.used += spell(out.data + out.used, columns[k].values[row], columns[k].style)
                    if k + 1 < count:
                        memcpy(append(&out, gap), between, gap)
                (<char *>append(&out, 1))[0] = c"\n"
                ends[row] = out.used
        return out.data[:out.used], starts
    finally:
        release(&memory)
        release(&out)


def first_words(const uint8_t[::1] titles, const int64_t[::1] starts, const int64_t[::1] ends):
    """Return each title up to its first space or Ctrl-A, with a space after each."""
    cdef Buffer out = Buffer(NULL, 0, 0, NULL)
    cdef Py_ssize_t k, end
    try:
        with nogil:
            for k in range(starts.shape[0]):
                end = starts[k]
                while end < ends[k] and titles[end] != c" " and titles[end] != 1:
                    end += 1
                memcpy(append(&out, end - starts[k]), &titles[starts[k]], end - starts[k])
                (<char *>append(&out, 1))[0] = c" "
        return out.data[:out.used]
    finally:
        release(&out)


cdef int spell(char *out, double value, int style) noexcept nogil:
    """Write a number, and return its length."""
    cdef int length
    if style == EVALUE:
        return spell_evalue(out, value, 2)
    if style == BITS:
        return spell(out, min(value, 99.9), 1) if value < 100 else spell_whole(out, <int64_t>value)
    if style == DIAMOND_EVALUE:
        return snprintf(out, LONGEST_NUMBER, "%.2e", value) if value else spell(out, 0, 1)
    if style == DIAMOND_PERCENT:
        length = spell(out, value, 1)
        return 3 if length == 5 and out[0] == c"1" and out[1] == out[2] == out[4] == c"0" else length
    if style == 0 and 0 <= value < 1e18 and value == <int64_t>value:
        return spell_whole(out, <int64_t>value)
    return snprintf(out, LONGEST_NUMBER, "%.*f", style, value)


cdef int spell_evalue(char *out, double evalue, int tiny_decimals) noexcept nogil:
    if evalue < 1e-180:
        return spell(out, 0, 1)
    if evalue < 0.0009:
        return snprintf(out, LONGEST_NUMBER, "%.*e", tiny_decimals, evalue)
    return spell(out, evalue, 3 if evalue < 0.1 else 2 if evalue < 1 else 1 if evalue < 10 else 0)


cdef inline int spell_whole(char *out, int64_t number) noexcept nogil:
    cdef int length = 1, k
    cdef int64_t rest = number // 10
    while rest:
        length, rest = length + 1, rest // 10
    for k in reversed(range(length)):
        out[k], number = c"0" + number % 10, number // 10
    return length
