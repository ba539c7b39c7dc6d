"""The table of HSPs, as the aligners fill it. search/table.py is its Python side."""

from libc.math cimport exp
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport Buffer, append, release

cdef enum:
    LEVELS = 200  # a pair's probability p is stored as floor(200 p), which keeps the tenths and 0.95 exact


cdef struct Row:  # one HSP; coordinates and frames are as in the public HSP
    int64_t target
    int64_t text  # where its columns start in the table's text. Its levels follow them, and then its residues
    double log_evalue, evalue, nats, bits
    int32_t query  # its place in the batch
    int32_t query_start, query_end, query_frame, query_length
    int32_t target_start, target_end, target_frame, target_length
    int32_t identities, positives, gap_opens, gaps, frameshifts
    int32_t columns  # a byte each: = + x for a pair, D or I for the query or the target alone, \ or / for a frameshift
    int32_t residues  # the codes of the codons that are aligned, if either side is DNA


cdef struct Table:
    Buffer rows, text
    Buffer columns, levels, residues  # of the HSP that is being written


cdef inline Py_ssize_t row_count(const Table *table) noexcept nogil:
    return table.rows.used // sizeof(Row)


cdef inline int add_column(Table *table, char kind, double probability) except -1 nogil:
    (<char *>append(&table.columns, 1))[0] = kind
    (<uint8_t *>append(&table.levels, 1))[0] = <int>min(max(LEVELS * probability, 0), LEVELS - 1)
    return 0


cdef inline int add_gap(Table *table, char kind, int length) except -1 nogil:
    memset(append(&table.columns, length), kind, length)
    memset(append(&table.levels, length), 0, length)
    return 0


cdef inline Row *add_row(Table *table, double nats) except NULL nogil:
    """End the HSP whose columns have been added, and count them. The caller sets the row's other fields."""
    cdef Row *row = <Row *>memset(append(&table.rows, sizeof(Row)), 0, sizeof(Row))
    cdef const char *columns = table.columns.data
    cdef int count = table.columns.used, identities = 0, similar = 0, gaps = 0, opens = 0, unlike = 0, k
    row.nats, row.text, row.columns, row.residues = nats, table.text.used, count, table.residues.used
    for k in range(count):
        identities += columns[k] == c"="
        similar += columns[k] == c"+"
        unlike += columns[k] == c"x"
        gaps += (columns[k] == c"D") | (columns[k] == c"I")
    for k in range(1, count):  # an HSP never starts with a gap
        opens += ((columns[k] == c"D") | (columns[k] == c"I")) & (columns[k] != columns[k - 1])
    row.identities, row.positives, row.gaps, row.gap_opens = identities, identities + similar, gaps, opens
    row.frameshifts = count - identities - similar - unlike - gaps
    move_text(&table.columns, &table.text)
    move_text(&table.levels, &table.text)
    move_text(&table.residues, &table.text)
    return row


cdef inline void set_scores(Row *row, double log_evalue, double bits) noexcept nogil:
    row.log_evalue, row.evalue, row.bits = log_evalue, exp(log_evalue), bits


cdef inline int move_text(Buffer *source, Buffer *text) except -1 nogil:
    if source.used:
        memcpy(append(text, source.used), source.data, source.used)
    source.used = 0
    return 0


cdef inline void clear_table(Table *table) noexcept nogil:
    table.rows.used = table.text.used = table.columns.used = table.levels.used = table.residues.used = 0


cdef inline void release_table(Table *table) noexcept nogil:
    release(&table.rows)
    release(&table.text)
    release(&table.columns)
    release(&table.levels)
    release(&table.residues)


cdef inline tuple table_bytes(const Table *table):
    return table.rows.data[:table.rows.used], table.text.data[:table.text.used]
