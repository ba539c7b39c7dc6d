"""Translating DNA, and cutting its frames into the pieces that the filters take as proteins.

Every codon of every frame is in a piece. Pieces end only at stop codons, so none cuts an intact gene. They choose only
where to look: an alignment goes on beyond its piece as far as its score says.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from hyblast.kernels.buffers cimport Buffer, append, release, reserve
from hyblast.kernels.dna.translate cimport STOP, Stretch, on_strand, translate
from hyblast.kernels.simd cimport HY_UNKNOWN
from hyblast.kernels.tuning cimport FEWEST_PIECE_CODONS


cdef struct Piece:
    int32_t stretch, frame
    int32_t start, codons  # its first base, counted along its own strand, and its length
    int32_t longest_orf  # its most codons in a row that are no stop or X


def cut_frames(const uint8_t[::1] bases, const int64_t[:, ::1] stretches, const uint8_t[::1] code, bint plus,
               bint minus, int usual_codons, int long_orf):
    """Return the bytes of the Pieces in some Stretches, and those of their letters.

    A piece ends at the first stop after `usual_codons`. An ORF of `long_orf` codons or more is a piece by itself,
    unless its whole frame is hardly longer.
    """
    cdef Cutter cutter = Cutter()
    cdef const Stretch *stretch
    cdef int64_t start, end, first
    cdef int k, is_minus
    cutter.usual_codons, cutter.long_orf = usual_codons, long_orf
    with nogil:
        for k in range(stretches.shape[0]):
            stretch = <const Stretch *>&stretches[k, 0]
            for is_minus in range(not plus, 1 + minus):
                start, end = on_strand(stretch, is_minus)
                for first in range(start, min(start + 3, end - 2)):
                    translate(&bases[0], stretch, is_minus, first, (end - first) // 3, &code[0],
                              <uint8_t *>reserve(&cutter.frame, (end - first) // 3))
                    cutter.cut(Piece(k, (first % 3 + 1) * (-1 if is_minus else 1), first, (end - first) // 3, 0))
    return cutter.pieces.data[:cutter.pieces.used], cutter.letters.data[:cutter.letters.used]


@cython.final
cdef class Cutter:
    cdef Buffer frame, pieces, letters
    cdef int usual_codons, long_orf

    def __dealloc__(self):
        release(&self.frame)
        release(&self.pieces)
        release(&self.letters)

    cdef int cut(self, Piece whole) except -1 nogil:
        cdef const uint8_t *letters = <uint8_t *>self.frame.data
        cdef int first = 0, orf = 0, k
        cdef bint may_single_out = whole.codons // 2 >= self.long_orf
        for k in range(whole.codons + 1):
            if k < whole.codons and letters[k] != STOP:
                continue
            if may_single_out and k - orf >= self.long_orf:
                self.add(whole, first, orf - 1)
                self.add(whole, orf, k)
                first = k + 1
            elif k == whole.codons or k - first >= self.usual_codons:
                self.add(whole, first, k)
                first = k + 1
            orf = k + 1
        return 0

    cdef int add(self, Piece piece, int first, int end) except -1 nogil:
        """Add the part of a frame from codon `first` to `end` - 1."""
        cdef const uint8_t *letters = <uint8_t *>self.frame.data
        cdef int run = 0, k
        for k in range(first, end):
            run = run + 1 if letters[k] < HY_UNKNOWN else 0
            piece.longest_orf = max(piece.longest_orf, run)
        if piece.longest_orf < FEWEST_PIECE_CODONS:
            return 0
        piece.start, piece.codons = piece.start + 3 * first, end - first
        (<Piece *>append(&self.pieces, sizeof(Piece)))[0] = piece
        cdef uint8_t *out = <uint8_t *>append(&self.letters, end - first)
        for k in range(end - first):
            out[k] = letters[first + k]
        return 0
