"""Cutting DNA into blocks, and those into the translated pieces that the filters see (kernels/dna/pieces.pyx)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.database.volume import Indices, Packed
from hyblast.kernels.dna.pieces import cut_frames
from hyblast.scoring.codons import codon_letters
from hyblast.search.options import SearchOptions
from hyblast.search.tuning import PIECE_CODONS

# A long record is translated a block at a time. Blocks overlap, so that a short hit is whole in one of them.
BLOCK_BASES, _OVERLAP = 1 << 16, 300
NO_LONG_ORF = 1 << 30

_PIECE = np.dtype([(name, np.int32) for name in ("stretch", "frame", "start", "codons", "longest_orf")])


def strand_count(options: SearchOptions) -> int:
    return 2 if options.strand == "both" else 1


def block_counts(lengths: Indices) -> Indices:
    counts: Indices = np.maximum(-((_OVERLAP - lengths) // BLOCK_BASES), 1) * (lengths >= 3)
    return counts


def block_spans(lengths: Indices, blocks: Indices) -> tuple[Indices, Indices]:
    """Return where these blocks of records of these lengths start and end."""
    return blocks * BLOCK_BASES, np.minimum((blocks + 1) * BLOCK_BASES + _OVERLAP, lengths)


def stretches(places: Indices, starts: Indices, ends: Indices, lengths: Indices) -> Indices:
    """Return the Stretches of kernels/dna/translate.pxd."""
    return np.column_stack((places, starts, ends, lengths)).astype(np.int64, copy=False)


def translated(bases: Codes, blocks: Indices, options: SearchOptions, long_orf: int) -> tuple[Packed, NDArray[Any]]:
    """Return the letters of the pieces in some Stretches, and a row of _PIECE for each."""
    strands = options.strand != "minus", options.strand != "plus"
    listed, letters = cut_frames(bases, blocks, two_way_code(options.genetic_code), *strands, PIECE_CODONS, long_orf)
    pieces = np.frombuffer(listed, _PIECE)
    offsets = np.append(0, np.cumsum(pieces["codons"], dtype=np.int64)).astype(np.uint64)
    return Packed(np.frombuffer(letters, np.uint8), offsets), pieces


@cache
def two_way_code(genetic_code: int) -> Codes:
    """Return the letter of each three sets of bases, and then that of their reverse complement."""
    table = codon_letters(genetic_code).reshape(16, 16, 16)
    complements = [int(f"{bits:04b}"[::-1], 2) for bits in range(16)]
    return np.concatenate((table.ravel(), table[np.ix_(*[complements] * 3)].T.ravel()))
