"""The scoring of a DNA query, which goes over from the reads' to the usual one as queries get longer."""

import math
from dataclasses import astuple, replace
from functools import cache

import numpy as np

from hyblast.database.volume import Indices
from hyblast.formats.scores.matrix import Matrix
from hyblast.kernels.profiles.positions import Positions
from hyblast.scoring.naming import Scoring
from hyblast.scoring.profile import matrix_odds
from hyblast.scoring.system import ScoringSystem
from hyblast.search.query import QueryMaker
from hyblast.search.tuning import BLENDED_CODONS, BLENDING_STEPS, READ_CODONS
from hyblast.stats.evalues import Calibration


class DnaScorings:
    """Step 0 is the reads' scoring, the last is the usual one, and those between are blends."""

    def __init__(self, maker: QueryMaker) -> None:
        self._maker = maker
        self.at = cache(self._at)

    def steps(self, bases: Indices) -> Indices:
        """Return the step of queries of these lengths."""
        if self._maker.short_scorer is self._maker.scorer:
            return np.full(len(bases), BLENDING_STEPS)
        steps = 1 + (bases // 3 - READ_CODONS) * (BLENDING_STEPS - 1) // (BLENDED_CODONS - READ_CODONS)
        clipped: Indices = steps.clip(0, BLENDING_STEPS)
        return clipped

    def _at(self, step: int) -> tuple[Scoring, tuple[Positions, Calibration]]:
        """Return a step's name, and its scoring as a PositionsBatch takes it."""
        reads, usual = self._maker.short_scorer, self._maker.scorer
        share = math.sqrt(step / BLENDING_STEPS)  # scores change fastest near the usual scoring
        if 0 < share < 1:
            system = _blend(reads.system, usual.system, share)
            name = Scoring(system.matrix.name, system.gap_open, system.gap_extend)
            null = _between(reads.matrix_calibration, usual.matrix_calibration, share)
        else:
            scorer = usual if share else reads
            system, name, null = scorer.system, scorer.name, scorer.matrix_calibration
        return name, (Positions.of_sequence(b"", matrix_odds(system, usual.discounts_repeats)), null)


def _blend(one: ScoringSystem, other: ScoringSystem, share: float) -> ScoringSystem:
    """Return a system whose scores and gap costs, in nats, are this share of the way to the other's, in its units."""
    weight = (1 - share) * one.scale / other.scale
    scores = weight * one.matrix.scores + share * other.matrix.scores
    return replace(
        other,
        matrix=Matrix(f"{one.matrix.name}+{other.matrix.name}", scores),
        gap_open=round(weight * one.gap_open + share * other.gap_open, 1),
        gap_extend=round(weight * one.gap_extend + share * other.gap_extend, 2),
    )


def _between(one: Calibration, other: Calibration, share: float) -> Calibration:
    """lambda is 1 for any blend, and the other parameters change slowly with it."""
    k, _, beta, coupling = (a + share * (b - a) for a, b in zip(astuple(one), astuple(other), strict=True))
    return Calibration(k, math.exp((1 - share) * math.log(one.H) + share * math.log(other.H)), beta, coupling)
