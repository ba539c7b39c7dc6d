"""The lines of a map of taxids, and ids as 96-bit hashes, for joining a billion lines to a database."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

KEY = np.dtype([("hash", np.uint64), ("check", np.uint32), ("owner", np.uint32), ("cut", np.uint8)])

cdef packed struct Key:
    uint64_t hash
    uint32_t check
    uint32_t owner
    uint8_t cut

cdef struct Span:
    const uint8_t* start
    const uint8_t* stop

cdef enum:  # where a name may be cut short, shown for NODE_1.5.2_7
    WHOLE
    BEFORE_GENE  # NODE_1.5.2
    BEFORE_LAST_DOT  # NODE_1.5
    BEFORE_FIRST_DOT  # NODE_1
    CUT_COUNT

CUTS = CUT_COUNT


cdef inline bint _is_digit(uint8_t byte) noexcept:
    return 48 <= byte <= 57


cdef inline bint _is_letter(uint8_t byte) noexcept:
    return 97 <= byte | 32 <= 122


cdef inline bint _is_space(uint8_t byte) noexcept:
    return byte == 32 or byte == 9


cdef inline const uint8_t* _after_digits(const uint8_t* place, const uint8_t* stop) noexcept:
    while place < stop and _is_digit(place[0]):
        place += 1
    return place


cdef inline const uint8_t* _after_letters(const uint8_t* place, const uint8_t* stop) noexcept:
    while place < stop and _is_letter(place[0]):
        place += 1
    return place


cdef inline const uint8_t* _until(const uint8_t* place, const uint8_t* stop, uint8_t byte) noexcept:
    while place < stop and place[0] != byte:
        place += 1
    return place


cdef bint _is_accession(const uint8_t* start, const uint8_t* stop) noexcept:
    """Say whether a name with no version has one of the forms that INSDC, RefSeq and UniProt give out."""
    cdef const uint8_t* number = _after_letters(start, stop)
    cdef Py_ssize_t digits, letters = number - start
    if letters == 2 and number < stop and number[0] == ord("_"):  # NP_000001 or NZ_CP000001
        number = _after_letters(number + 1, stop)
        return stop - number >= 5 and _after_digits(number, stop) == stop
    digits = stop - number
    if letters == 1 and digits in (5, 9):  # U00096, P0A7G6 or A0A024R161
        for i in range(digits):
            if not (_is_digit(number[i]) or (i % 4 and _is_letter(number[i]))):
                return False
        return digits == 5 or _is_letter(number[1])
    if _after_digits(number, stop) != stop:
        return False
    if letters == 2:
        return digits in (6, 8)
    if letters == 3:
        return digits in (5, 7)
    return letters in (4, 6) and digits >= 8  # the contigs of a genome


def is_accession(bytes name):
    """Say whether a name is a public accession, with or without a version."""
    cdef const uint8_t* start = name
    cdef const uint8_t* stop = start + len(name)
    cdef const uint8_t* dot = _until(start, stop, ord("."))
    return _is_accession(start, dot) and (dot == stop or dot + 1 < _after_digits(dot + 1, stop) == stop)


cdef inline Key _key(Span name, const uint8_t* caseless_stop, uint32_t owner, uint8_t cut) noexcept:
    cdef uint64_t first = name.stop - name.start, second = 0
    cdef uint8_t byte
    while name.start < name.stop:
        byte = name.start[0] | (32 if name.start < caseless_stop else 0)
        first = (first ^ byte) * 0x9E3779B97F4A7C15ULL
        first ^= first >> 32
        second = (second + byte) * 0xD6E8FEB86659FD93ULL
        second ^= second >> 29
        name.start += 1
    return Key(first, second >> 32, owner, cut)


def keys_of(bytes names, bint every_cut, bint has_versions=False):
    """Return keys for names that each end with a newline. A key's owner is the number of its name.

    Each name is keyed whole. It is also keyed without its last dot and what follows, if that leaves an accession, or if
    it drops a number and `has_versions`. With `every_cut` it is keyed in all the ways that it can be cut short.
    An accession has the same key in upper and lower case.
    """
    cdef Py_ssize_t owner, count = 0, owners = names.count(b"\n")
    keys = np.empty(owners * (CUT_COUNT if every_cut else 2), dtype=KEY)
    cdef Key[::1] out = keys
    cdef const uint8_t* start = names
    cdef const uint8_t* end = start + len(names)
    cdef const uint8_t* stop
    cdef const uint8_t* first_dot
    cdef const uint8_t* last_dot
    cdef const uint8_t* number_stop
    cdef const uint8_t* caseless
    cdef const uint8_t* stops[CUT_COUNT]
    for owner in range(owners):
        stop = _until(start, end, ord("\n"))
        first_dot = _until(start, stop, ord("."))
        caseless = first_dot if _is_accession(start, first_dot) else start
        stops[:] = [stop, start, start, start]
        if first_dot < stop:
            last_dot = stop - 1
            while last_dot[0] != ord("."):
                last_dot -= 1
            number_stop = _after_digits(last_dot + 1, stop)
            if every_cut or last_dot == caseless or (has_versions and number_stop == stop):
                stops[<int>BEFORE_LAST_DOT] = last_dot
            if every_cut and number_stop[0] == ord("_"):
                stops[<int>BEFORE_GENE] = number_stop
            if every_cut and first_dot < last_dot:
                stops[<int>BEFORE_FIRST_DOT] = first_dot
        for cut in range(CUT_COUNT):
            if stops[cut] > start:
                out[count] = _key(Span(start, stops[cut]), caseless, owner, cut)
                count += 1
        start = stop + 1
    return keys[:count]


cdef int _split(Span line, bint at_tabs, Span* cells, int most) noexcept:
    """Fill in a line's words, or its cells between tabs, and return their number. It is over `most` for a bad line."""
    cdef int count = 0
    cdef const uint8_t* place = line.start
    cdef Span cell
    while True:
        while place < line.stop and (place[0] == 32 or (place[0] == 9 and not at_tabs)):
            place += 1
        cell.start = place
        while place < line.stop and not _is_space(place[0]):
            place += 1
        cell.stop = place
        if cell.start == cell.stop and not at_tabs:
            return count
        if count < most:
            cells[count] = cell
            count += 1
        elif cell.start < cell.stop:
            return most + 1
        if at_tabs:
            while place < line.stop and place[0] == 32:
                place += 1
            if place == line.stop:
                return count
            if place[0] != 9:
                return most + 1
            place += 1


cdef inline Py_ssize_t _tabs(Span line) noexcept:
    cdef Py_ssize_t count = 0
    for i in range(line.stop - line.start):
        count += line.start[i] == 9
    return count


def map_lines(bytes block, int columns, int name_column, int taxid_column):
    """Return the ids, each with a newline, and the taxids of lines that each end with a newline.

    A line with fewer words than columns must have tabs, to show which cells are empty; an empty id is taken from the
    first column. Lines with no taxid are left out. ValueError holds the number of a bad line, from 0.
    """
    cdef Py_ssize_t number, i, size = 0, count = 0, lines = block.count(b"\n")
    names, taxids = np.empty(len(block), np.uint8), np.empty(lines, np.uint32)
    cdef uint8_t[::1] out_names = names, room = np.empty(columns * sizeof(Span), np.uint8)
    cdef uint32_t[::1] out_taxids = taxids
    cdef Span* cells = <Span*>&room[0]
    cdef Span name, digits, line = Span(<const uint8_t*>block, <const uint8_t*>block)
    cdef const uint8_t* end = line.start + len(block)
    cdef int found
    cdef bint by_tabs
    cdef int64_t taxid
    for number in range(lines):
        line.start = line.stop + (number > 0)
        line.stop = _until(line.start, end, ord("\n"))
        found = _split(line, False, cells, columns)
        if not found or cells[0].start[0] == ord("#"):
            continue
        # An empty cell and a cell of two words would add up to the right number of words.
        by_tabs = found != columns or (columns > 2 and _tabs(line) == columns - 1)
        if by_tabs and not max(name_column, taxid_column) < _split(line, True, cells, columns) <= columns:
            raise ValueError(number)
        name, digits, taxid = cells[name_column], cells[taxid_column], 0
        if name.start == name.stop:
            name = cells[0]
        if name.start == name.stop:
            raise ValueError(number)
        for i in range(digits.stop - digits.start):
            taxid = 10 * taxid + digits.start[i] - 48
            if not _is_digit(digits.start[i]) or taxid >> 31:
                raise ValueError(number)
        if taxid:
            for i in range(name.stop - name.start):
                out_names[size + i] = name.start[i]
            size += name.stop - name.start + 1
            out_names[size - 1], out_taxids[count] = ord("\n"), taxid
            count += 1
    return names[:size].tobytes(), taxids[:count]
