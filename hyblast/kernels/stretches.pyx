"""The stretches of DNA's frames that are open for long enough to be searched as proteins."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from hyblast.kernels.simd cimport HY_LETTERS, HY_UNKNOWN

cdef enum:
    STOP = HY_LETTERS - 1
    UNSEQUENCED = 20  # X in a row, which are a gap in a scaffold and count as stops

cdef const uint8_t *COMPLEMENT = b"\x00\x08\x04\x0c\x02\x0a\x06\x0e\x01\x09\x05\x0d\x03\x0b\x07\x0f"


def open_stretches(bytes bases not None, bytes code not None, tuple signs, int fewest, int enough):
    """Yield each stretch's sign, where it starts on that strand, and its codes. `bases` are sets of bases, and `code`
    has the letter of each three.

    A stretch is open runs with single stops between them, since a stop may be an error or lie in a pseudogene. A run
    needs `enough` codons or, in a read, the half that one stop leaves wherever it falls, but at least the `fewest`.
    A run at either end of the record may be the stub of a long one, so it joins its neighbour whatever its length.
    """
    cdef Py_ssize_t length = len(bases), count, shortest, start, end, following, stub
    cdef bytearray frame = bytearray(length // 3)
    cdef uint8_t *letters = frame
    cdef int sign, skip
    for sign in signs:
        for skip in range(3):
            count = max(length - skip, 0) // 3
            translate(bases, length, sign, skip, code, letters, count)
            shortest, stub = max(fewest, min(enough, count // 2)), run_end(letters, 0, count)
            start = 0
            while start < count:
                end = run_end(letters, start, count)
                if end - start >= shortest:
                    while end + 1 < count:
                        following = run_end(letters, end + 1, count)
                        if following - end - 1 < shortest and following < count:
                            break
                        end = following
                    if start == stub + 1 and 0 < stub:
                        start = 0
                    yield sign, skip + 3 * start, letters[start:end]
                start = end + 1


cdef inline Py_ssize_t run_end(const uint8_t *letters, Py_ssize_t place, Py_ssize_t count) noexcept:
    while place < count and letters[place] != STOP:
        place += 1
    return place


cdef void translate(const uint8_t *bases, Py_ssize_t length, int sign, int skip, const uint8_t *code, uint8_t *out,
                    Py_ssize_t count) noexcept:
    cdef const uint8_t *codon
    cdef Py_ssize_t k, unknown = 0
    for k in range(count):
        if sign > 0:
            codon = bases + skip + 3 * k
            out[k] = code[(codon[0] & 15) << 8 | (codon[1] & 15) << 4 | codon[2] & 15]
        else:
            codon = bases + length - skip - 3 * k - 3
            out[k] = code[COMPLEMENT[codon[2] & 15] << 8 | COMPLEMENT[codon[1] & 15] << 4 | COMPLEMENT[codon[0] & 15]]
        unknown = unknown + 1 if out[k] == HY_UNKNOWN else 0
        if unknown >= UNSEQUENCED:
            memset(out + k + 1 - UNSEQUENCED, STOP, UNSEQUENCED)
