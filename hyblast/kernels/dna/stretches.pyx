"""The stretches of DNA's frames that are open for long enough to be searched as proteins."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from hyblast.kernels.simd cimport HY_LETTERS, HY_UNKNOWN
from hyblast.kernels.dna.translate cimport translate

cdef enum:
    STOP = HY_LETTERS - 1
    UNSEQUENCED = 20  # X in a row, which are a gap in a scaffold and count as stops


def open_stretches(bytes bases not None, bytes code not None, int fewest, int enough):
    """Yield where each stretch of one strand starts, and its codes.

    A stretch is open runs with single stops between them, since a stop may be an error or lie in a pseudogene. A run
    needs `enough` codons or, in a read, the half that one stop leaves wherever it falls, but at least the `fewest`.
    A run at either end of the record may be the stub of a long one, so it joins its neighbour whatever its length.
    """
    cdef Py_ssize_t count, shortest, start, end, following, stub
    cdef bytearray frame = bytearray(len(bases) // 3)
    cdef uint8_t *letters = frame
    cdef int skip
    for skip in range(3):
        count = max(len(bases) - skip, 0) // 3
        translate(<const uint8_t *>bases + skip, count, code, letters)
        stop_at_gaps(letters, count)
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
                yield skip + 3 * start, letters[start:end]
            start = end + 1


cdef inline Py_ssize_t run_end(const uint8_t *letters, Py_ssize_t place, Py_ssize_t count) noexcept:
    while place < count and letters[place] != STOP:
        place += 1
    return place


cdef void stop_at_gaps(uint8_t *letters, Py_ssize_t count) noexcept:
    cdef Py_ssize_t k, unknown = 0
    for k in range(count):
        unknown = unknown + 1 if letters[k] == HY_UNKNOWN else 0
        if unknown >= UNSEQUENCED:
            memset(letters + k + 1 - UNSEQUENCED, STOP, UNSEQUENCED)
