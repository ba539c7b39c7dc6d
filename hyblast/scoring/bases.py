"""DNA on the protein kernels: the bases are the amino acids A, C, G and T, and the other sixteen never occur."""

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, Floats
from hyblast.formats.scores.matrix import Matrix

BASES = "ACGT"
PLACES = [AMINO_ACIDS.index(base) for base in BASES]
IUPAC = "ACGTURYKMBVDHSWNX"
BACKGROUND: Floats = np.array([acid in BASES for acid in AMINO_ACIDS]) / len(BASES)

_AS_AMINO_ACIDS = str.maketrans(IUPAC, "ACGTT".ljust(len(IUPAC), "X"))


def as_amino_acids(letters: str) -> str:
    """Return the letters to score: T for U, and X for any ambiguous base."""
    return letters.translate(_AS_AMINO_ACIDS)


def matrix(match: float, mismatch: float) -> Matrix:
    return widened_matrix(f"{match:+g}/{mismatch:+g}", np.where(np.eye(len(BASES)), float(match), float(mismatch)))


def widened_matrix(name: str, scores: Floats) -> Matrix:
    """Return a table for the four bases as one for twenty amino acids."""
    wide = np.full((len(AMINO_ACIDS),) * 2, scores.min())
    wide[np.ix_(PLACES, PLACES)] = scores
    return Matrix(name, wide)


def gap_costs(scores: Matrix, gap_open: float | None, gap_extend: float | None) -> tuple[float, float]:
    """Fill in the costs that are not given: blastn's 5/2 for a match of 2, and in proportion for another."""
    match = float(scores.scores.max())
    return 2.5 * match if gap_open is None else gap_open, gap_extend or match
