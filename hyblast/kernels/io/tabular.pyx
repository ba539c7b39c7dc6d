"""Numbers and the standard table's rows, spelled as BLAST spells them. A proteome's search prints a million rows."""

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free


cdef str spelled(double number, char kind, int decimals):
    cdef char *text = PyOS_double_to_string(number, kind, decimals, 0, NULL)
    try:
        return text.decode("ascii")
    finally:
        PyMem_Free(text)


cpdef str evalue_text(double evalue, int tiny_decimals=2):
    """Return an E-value with fewer decimals the larger it is. Under 0.0009 it has an exponent."""
    if evalue < 0.0009:
        return "0.0" if evalue < 1e-180 else spelled(evalue, c"e", tiny_decimals)
    return spelled(evalue, c"f", 3 if evalue < 0.1 else 2 if evalue < 1 else 1 if evalue < 10 else 0)


cpdef str bits_text(double bits):
    """Return a bit score with one decimal under 100, and truncated to a whole number from there."""
    if bits < 99.9:
        return spelled(bits, c"f", 1)
    return "99.9" if bits < 100 else str(int(bits))


def standard_rows(str query, list targets, list hits):
    """Return a line of the twelve usual columns for each HSP, given the query's id and those of the hits' targets."""
    cdef list rows = []
    cdef bytes columns
    cdef char column
    cdef Py_ssize_t k, length, identities, gaps
    for k in range(len(hits)):
        for hsp in hits[k].hsps:
            columns, identities, gaps = hsp._columns, hsp.identities, 0
            length = len(columns) - <Py_ssize_t>hsp.frameshifts
            for column in columns:
                gaps += column == c"D" or column == c"I"
            rows.append(
                f"{query}\t{targets[k]}\t{spelled(100. * identities / length, c'f', 3)}\t{length}\t"
                f"{length - gaps - identities}\t{<Py_ssize_t>hsp.gap_opens}\t{<Py_ssize_t>hsp.query_start}\t"
                f"{<Py_ssize_t>hsp.query_end}\t{<Py_ssize_t>hsp.target_start}\t{<Py_ssize_t>hsp.target_end}\t"
                f"{evalue_text(hsp.evalue)}\t{bits_text(hsp.bits)}\n"
            )
    return rows
