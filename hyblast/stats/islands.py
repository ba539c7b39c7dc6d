"""lambda, K, H and beta by the island method (Olsen, Bundschuh and Hwa 1999; Kann 2002, eq. 30).

In a large random lattice the number of islands that peak at x or more is K * area * exp(-lambda x), and their length
is alpha x + beta on average, which gives H = lambda / alpha. Nothing here takes lambda for granted.
"""

import math
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import Floats
from hyblast.kernels.studies.islands import island_peaks
from hyblast.scoring import tuning
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.simulation import random_codes, random_profile

_FORBIDDEN_NATS = 300  # no island pays such a cost
_FIRST_LATTICE_SEED = 2000


@dataclass(frozen=True)
class IslandFit:
    """For hybrid, lambda is per nat; for Smith-Waterman, per unit of the matrix. H is in nats per residue."""

    lambda_: float
    lambda_error: float  # one standard error
    K: float
    H: float
    beta: float
    islands: int


def hybrid_islands(system: ScoringSystem, effort: float = 1) -> IslandFit | None:
    """Return None if gaps are too cheap for the islands to stay apart."""
    return _estimate(system, effort, summed=True)


def smith_waterman_islands(system: ScoringSystem, effort: float = 1) -> IslandFit | None:
    """Return None if gaps are too cheap for the alignments to be local."""
    return _estimate(system, effort, summed=False)


def _estimate(system: ScoringSystem, effort: float, summed: bool) -> IslandFit | None:
    lattices = math.ceil(tuning.LATTICES * effort)
    area = lattices * len(tuning.ISLAND_STARTS) ** 2
    nats, lengths = np.concatenate(
        [_islands(system, summed, _FIRST_LATTICE_SEED + seed) for seed in range(lattices)], axis=1
    )
    scores, spacing = (nats, 0.0) if summed else (np.round(nats / system.scale, 6), _spacing(system))
    wanted = round(area * tuning.ISLAND_DENSITY)
    if len(scores) < wanted or not np.isfinite(scores).all():
        return None
    cutoff = float(np.sort(scores)[-wanted])
    scores, lengths = scores[scores >= cutoff], lengths[scores >= cutoff]
    excess = float(scores.mean()) - cutoff
    if lengths.mean() > tuning.LONGEST_MEAN_ISLAND or excess < 1e-6:
        return None
    rate = math.log1p(spacing / excess) / spacing if spacing else 1 / excess  # maximum likelihood
    alpha, beta = np.polyfit(scores, lengths, 1).tolist()
    count = len(scores)
    return IslandFit(rate, rate / math.sqrt(count), count * math.exp(rate * cutoff) / area, rate / alpha, beta, count)


def _islands(system: ScoringSystem, summed: bool, seed: int) -> Floats:
    """Return the peaks in nats, and below them the lengths, of the islands of one lattice."""
    query, target = random_codes(2 * tuning.LATTICE_SIDE, seed, system.background).reshape(2, tuning.LATTICE_SIDE)
    if summed:
        odds, transitions = random_profile(query, system).odds, system.transitions
    else:
        mu, nu = np.exp(-system.scale * np.array([system.gap_open + system.gap_extend, system.gap_extend]))
        odds, transitions = np.exp(system.scale * system.matrix.scores)[query], np.array([1, mu, mu, 1, nu, 1, nu, mu])
    ground = math.exp(tuning.HYBRID_GROUND_NATS) if summed else 1
    first, last, peaks = island_peaks(odds, transitions, target, summed, ground, math.exp(tuning.ISLAND_FLOOR_NATS))
    starts, ends = np.array(np.divmod(first, tuning.LATTICE_SIDE)), np.array(np.divmod(last, tuning.LATTICE_SIDE))
    counted = ((starts >= tuning.ISLAND_STARTS.start) & (starts < tuning.ISLAND_STARTS.stop)).all(axis=0)
    islands: Floats = np.array([np.log(peaks), (ends - starts).mean(axis=0) + 1])[:, counted]
    return islands


def _spacing(system: ScoringSystem) -> float:
    """The step between possible Smith-Waterman scores; next to nothing for real-valued ones."""
    used = system.background > 0
    values = np.append(system.matrix.scores[np.ix_(used, used)], [system.gap_open, system.gap_extend])
    payable = values[np.abs(values) < _FORBIDDEN_NATS / system.scale]
    return math.gcd(*(round(value * 1e6) for value in payable.tolist())) / 1e6
