"""A matrix and gap costs, turned into the odds and transition probabilities of hybrid alignment."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, AMINO_ACIDS, BACKGROUND, Floats
from hyblast.errors import HyblastError
from hyblast.formats.scores.matrix import Matrix
from hyblast.scoring import tuning

MM, MI, MD, IM, II, DM, DD, DI = range(8)  # the columns of a table of transitions, as in csrc/kernels.h

_SCORE_LIMIT = 1e30


def ungapped_lambda(scores: Floats, background: Floats = BACKGROUND) -> float:
    """Return the positive root of sum p(a) p(b) exp(lambda s(a, b)) = 1 (Yu 2002, eq. 7)."""
    pairs = np.outer(background, background) / background.sum() ** 2
    scores, pairs = scores[pairs > 0], pairs[pairs > 0]
    if scores.max() <= 0:
        raise ValueError("it has no positive score, so no alignment can score above zero")
    if not 1 / _SCORE_LIMIT <= scores.max() <= _SCORE_LIMIT:
        limits = f"{1 / _SCORE_LIMIT:g} to {_SCORE_LIMIT:g}"
        raise ValueError(f"its highest score, {scores.max():.3g}, is outside {limits}; rescale it")
    scores = np.maximum(scores, -(_SCORE_LIMIT**2))
    expected = float((pairs * scores).sum())
    if expected >= -1e-9 * scores.max():
        raise ValueError(f"its expected score, {expected:.3g}, is not negative, so random alignments grow without end")
    # The sum is convex, so Newton's method falls straight to the root from a point beyond it.
    root = float((-np.log(pairs[scores > 0]) / scores[scores > 0]).min())
    for _ in range(200):
        terms = pairs * np.exp(root * scores)
        step = float((terms.sum() - 1) / (terms * scores).sum())
        root -= step
        if step < 1e-13 * root:
            break
    return root


def matrix_scale(matrix: Matrix, background: Floats = BACKGROUND) -> float:
    """Return nats per unit of a matrix, or raise HyblastError with the reason that it cannot score local alignments."""
    try:
        return ungapped_lambda(matrix.scores, background)
    except ValueError as reason:
        raise HyblastError(f"matrix {matrix.name} cannot be used: {reason}") from None


def positive_letters(scores: Floats) -> NDArray[np.uint32]:
    """Return for each row of amino-acid scores a set of bits, one per letter that scores above zero."""
    bits: NDArray[np.uint32] = ((scores @ AMBIGUITY.T > 1e-9) @ (1 << np.arange(len(AMBIGUITY)))).astype(np.uint32)
    return bits


@dataclass(frozen=True, eq=False)
class ScoringSystem:
    """A matrix, and the cost gap_open + gap_extend * k of a gap of k residues, in the matrix's units."""

    matrix: Matrix
    gap_open: float
    gap_extend: float
    adjust_composition: bool = True
    background: Floats = field(default_factory=lambda: BACKGROUND)  # of unrelated sequences; sums to 1

    def __str__(self) -> str:
        return f"{self.matrix.name} with gap costs {self.gap_open:g}/{self.gap_extend:g}"

    @cached_property
    def has_usual_background(self) -> bool:
        return np.array_equal(self.background, BACKGROUND)

    @cached_property
    def scale(self) -> float:
        """Nats per unit of the matrix."""
        return matrix_scale(self.matrix, self.background)

    @cached_property
    def odds(self) -> Floats:
        """W for each query letter (rows) and target amino acid (columns)."""
        nats = self.scale * np.maximum(self.matrix.scores, tuning.LEAST_PAIR_NATS / self.scale)
        self._require_every_letter(nats)
        odds = np.exp(nats)
        return AMBIGUITY @ (_balanced(odds, self.background) if self.adjust_composition else odds)

    @cached_property
    def positive(self) -> NDArray[np.uint32]:
        """For each query letter, the target letters that the matrix scores above zero."""
        return positive_letters(AMBIGUITY @ self.matrix.scores)

    @cached_property
    def transitions(self) -> Floats:
        """The eight transition probabilities (Yu 2002, eqs. 8 to 16, with double gaps allowed)."""
        if self.scale * self.gap_extend < tuning.LEAST_EXTEND_NATS:
            least = f"{1.1 * tuning.LEAST_EXTEND_NATS / self.scale:.2g}"  # rounding must not take it under the limit
            raise HyblastError(f"{self} cannot be used: extending a gap is all but free; charge {least} or more")
        mu = math.exp(-self.scale * (self.gap_open + self.gap_extend))
        nu = math.exp(-self.scale * self.gap_extend)
        total = 1 + mu - nu
        eta = ((1 - nu) / total) ** 2
        mu_i1, mu_i2 = total**2 / (1 - nu), mu * (1 - nu) / total**2
        mu_d1, mu_d2 = total, mu / total
        return np.array([eta, mu_i2, mu_d2, eta * mu_i1, nu, eta * mu_d1, nu, mu_i2 * mu_d1])

    def _require_every_letter(self, nats: Floats) -> None:
        used = np.flatnonzero(self.background)
        for line, axis in (("row", 1), ("column", 0)):
            best = nats[np.ix_(used, used)].max(axis=axis)
            if best.min() < tuning.LEAST_LETTER_NATS:
                raise HyblastError(
                    f"matrix {self.matrix.name} cannot be used: every score in {line} "
                    f"{AMINO_ACIDS[used[best.argmin()]]} is below {tuning.LEAST_LETTER_NATS / self.scale:.3g}, "
                    "so that letter can pair with nothing"
                )


def with_gap_costs(
    matrix: Matrix,
    gap_open: float | None,
    gap_extend: float | None,
    adjust_composition: bool,
    background: Floats = BACKGROUND,
) -> ScoringSystem:
    """Return a scoring system whose gap costs, where not given, are the usual ones in nats, to two digits."""
    scale = matrix_scale(matrix, background)
    usual_open, usual_extend = (float(f"{nats / scale:.2g}") for nats in tuning.USUAL_GAP_NATS)
    gap_open, gap_extend = usual_open if gap_open is None else gap_open, gap_extend or usual_extend
    return ScoringSystem(matrix, gap_open, gap_extend, adjust_composition, background)


def _balanced(odds: Floats, background: Floats) -> Floats:
    """Scale rows and columns alike until each row averages 1 over the background."""
    factors = np.ones(len(odds))
    for _ in range(200):
        factors = np.sqrt(factors / (odds @ (background * factors)))
    scaled = odds * factors
    return scaled / (scaled @ background)[:, None]
