"""Ids and taxids in titles and in BLAST's headers, many at a time. Damage raises ValueError.

Title or header k is data[starts[k]:stops[k]]. A header is a list of deflines in ASN.1's basic encoding.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp

cdef enum:
    DEFLINE_MARK = 1
    INTEGER = 0x02
    STRING = 0x1A
    CONTAINER = 0x20  # a bit of the tag
    LIST = 0x30
    FIELD_TAG = 0xA0  # plus the field's number
    DEEPEST = 16

cdef enum:  # the fields of a defline
    TITLE, IDS, TAXID, MEMBERSHIPS, LINKS

cdef struct Span:
    const uint8_t* start
    const uint8_t* stop


cdef inline Span _span(const uint8_t[::1] data, int64_t start, int64_t stop) except *:
    if not 0 <= start <= stop <= data.shape[0]:
        raise ValueError
    return Span(&data[0] + start, &data[0] + stop)


cdef inline const uint8_t* _until(Span text, uint8_t byte) noexcept:
    cdef const void* found = memchr(text.start, byte, text.stop - text.start)
    return <const uint8_t*>found if found else text.stop


cdef inline bytes _bytes(Span text):
    return (<const char*>text.start)[: text.stop - text.start]


cdef inline bint _follows(const uint8_t* place, const uint8_t* first, const char* word, int size) noexcept:
    """Say whether the text from `first` up to `place` ends with this whole word."""
    if place - first < size or memcmp(place - size, word, size):
        return False
    return place - first == size or place[-size - 1] <= 32


cdef int _taxid(Span text) noexcept:
    """Return the number of the first word that is UniProt's OX=9606 or UniRef's TaxID=9606, or else 0."""
    cdef const uint8_t* place = _until(text, ord("="))
    cdef int taxid, digits
    while place < text.stop:
        taxid = digits = 0
        if _follows(place, text.start, b"OX", 2) or _follows(place, text.start, b"TaxID", 5):
            while place + 1 < text.stop and 48 <= place[1] <= 57 and digits < 9:
                place += 1
                taxid, digits = 10 * taxid + place[0] - 48, digits + 1
            if taxid and (place + 1 == text.stop or place[1] <= 32):
                return taxid
        place = _until(Span(place + 1, text.stop), ord("="))
    return 0


cdef int _add_taxids(Span title, list taxids) except -1:
    cdef const uint8_t* end
    while True:
        end = _until(title, DEFLINE_MARK)
        taxids.append(_taxid(Span(title.start, end)))
        if end == title.stop:
            return 0
        title.start = end + 1


cdef bint _starts_with_any(Span title, words) except -1:
    """Say whether the title's first word, or one after a Ctrl-A or a '>', is among the words when in lower case."""
    cdef const uint8_t* end
    cdef const uint8_t* mark = title.start
    while title.start < title.stop:
        while title.start < title.stop and title.start[0] <= 32:
            title.start += 1
        end = title.start
        while end < title.stop and end[0] > 32:
            end += 1
        if _bytes(Span(title.start, end)).lower() in words:
            return True
        if mark <= end:
            mark = _until(Span(end, title.stop), DEFLINE_MARK)
        title.start = _until(Span(end, mark), ord(">"))
        if title.start < title.stop:
            title.start += 1
    return False


def title_taxids(bytes title):
    """Return the taxid that each defline names, or 0."""
    taxids = []
    _add_taxids(Span(<const uint8_t*>title, <const uint8_t*>title + len(title)), taxids)
    return taxids


def taxa_in_titles(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops):
    """Return the owner and the taxid of every defline."""
    owners, taxids = [], []
    for k in range(starts.shape[0]):
        _add_taxids(_span(data, starts[k], stops[k]), taxids)
        while len(owners) < len(taxids):
            owners.append(k)
    return np.array(owners, dtype=np.int64), np.array(taxids, dtype=np.uint32)


def titles_with(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops, words):
    """Return the titles with a defline whose first word, in lower case, is among the words."""
    return [k for k in range(starts.shape[0]) if _starts_with_any(_span(data, starts[k], stops[k]), words)]


cdef inline int _token(Span* rest, Span* value) except -1:
    """Read a container's start, a container's end (tag 0) or a value, and return its tag."""
    cdef int tag, i
    cdef int64_t size
    if rest.stop - rest.start < 2:
        raise ValueError
    tag, size = rest.start[0], rest.start[1]
    rest.start += 2
    if tag & CONTAINER or not tag:
        if size != (0x80 if tag else 0):
            raise ValueError
        return tag
    if size & 0x80:
        i, size = size & 0x7F, 0
        if not 0 < i <= min(4, rest.stop - rest.start):
            raise ValueError
        for _ in range(i):
            size, rest.start = size << 8 | rest.start[0], rest.start + 1
    if size > rest.stop - rest.start or (tag == INTEGER and not 0 < size <= 8):
        raise ValueError
    value[0] = Span(rest.start, rest.start + size)
    rest.start += size
    return tag


cdef inline int64_t _integer(Span value) noexcept:
    cdef uint64_t number = -1 if value.start[0] & 0x80 else 0
    for i in range(value.stop - value.start):
        number = number << 8 | value.start[i]
    return <int64_t>number


cdef class _Header:
    """Steps through the deflines that have any of the `memberships`, or through all if that is 0."""

    cdef Span rest, title, ids
    cdef list taxids  # its own, then its links
    cdef int64_t memberships

    def __cinit__(self, int64_t memberships):
        self.memberships = memberships

    cdef int open(self, Span header) except -1:
        self.rest = header
        if _token(&self.rest, &header) != LIST or self.rest.stop - self.rest.start <= 2:
            raise ValueError
        return 0

    cdef bint advance(self) except -1:
        cdef Span value
        cdef int tag
        while (tag := _token(&self.rest, &value)) == LIST:
            if self._read() & self.memberships or not self.memberships:
                return True
        if tag or self.rest.start != self.rest.stop:
            raise ValueError
        return False

    cdef int64_t _read(self) except -1:
        """Read one defline, and return the first 32 of its memberships."""
        cdef Span value
        cdef int tag, field = -1, depth = 1
        cdef int64_t number, memberships = -1
        self.title = self.ids = Span(self.rest.start, self.rest.start)
        self.taxids = []
        while depth:
            tag = _token(&self.rest, &value)
            if tag & CONTAINER:
                depth += 1
                if depth == 2:
                    field = tag - FIELD_TAG
                    if field == IDS:
                        self.ids.start = self.rest.start
            elif not tag:
                depth -= 1
                if depth == 1 and field == IDS:
                    self.ids.stop = self.rest.start - 2
            elif depth == 1:
                raise ValueError
            elif tag == STRING and field == TITLE:
                self.title = value
            elif tag == INTEGER and field == MEMBERSHIPS and memberships < 0:
                memberships = _integer(value) & 0xFFFFFFFFLL
            elif tag == INTEGER and (field == TAXID or field == LINKS):
                number = _integer(value)
                if 0 < number < 0x80000000LL:
                    self.taxids.append(number)
        return max(memberships, 0)

    cdef list seqids(self):
        """Return each id's kind and values. A value's key has a digit for each field that leads to it."""
        cdef Span value, rest = self.ids
        cdef int tag, depth = 0
        cdef list ids = [], paths = [""]
        while rest.start < rest.stop:
            tag = _token(&rest, &value)
            if tag & CONTAINER:
                depth += 1
                if depth > DEEPEST:
                    raise ValueError
                if depth == 2:
                    ids.append((tag - FIELD_TAG, {}))
                paths.append(paths[depth - 1] + (chr(48 + tag - FIELD_TAG) if depth > 2 and tag >= FIELD_TAG else ""))
            elif not tag:
                depth -= 1
                paths.pop()
            elif depth < 2:
                raise ValueError
            elif tag == INTEGER:
                ids[len(ids) - 1][1][paths[depth]] = str(_integer(value))
            else:
                ids[len(ids) - 1][1][paths[depth]] = _bytes(value).decode("utf-8", "replace")
        return ids

    cdef bint has_any(self, words) except -1:
        cdef Span value, rest = self.ids
        cdef int tag
        while rest.start < rest.stop:
            tag = _token(&rest, &value)
            if tag == STRING and _bytes(value).lower() in words:
                return True
            if tag == INTEGER and b"%d" % _integer(value) in words:
                return True
        return _starts_with_any(self.title, words)


def read_header(const uint8_t[::1] data, int64_t start, int64_t stop, int64_t memberships):
    """Return each defline's title, ids and taxids."""
    cdef _Header header = _Header(memberships)
    header.open(_span(data, start, stop))
    deflines = []
    while header.advance():
        deflines.append((_bytes(header.title), header.seqids(), header.taxids))
    return deflines


def taxa_in_headers(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops, int64_t memberships):
    """Return the owner and the number of every taxid. A defline with none gives the one in its title, or 0."""
    cdef _Header header = _Header(memberships)
    owners, taxids = [], []
    for k in range(starts.shape[0]):
        header.open(_span(data, starts[k], stops[k]))
        while header.advance():
            if header.taxids:
                taxids += header.taxids
            else:
                _add_taxids(header.title, taxids)
        while len(owners) < len(taxids):
            owners.append(k)
    return np.array(owners, dtype=np.int64), np.array(taxids, dtype=np.uint32)


def headers_with(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops, words):
    """Return the headers in which a value of an id or the first word of a title, in lower case, is among the words."""
    cdef _Header header = _Header(0)
    found = []
    for k in range(starts.shape[0]):
        header.open(_span(data, starts[k], stops[k]))
        while header.advance():
            if header.has_any(words):
                found.append(k)
                break
    return found
