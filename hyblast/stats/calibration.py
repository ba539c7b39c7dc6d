"""K, H and beta for a scoring system, fitted to the upper tails of the scores of random pairs."""

import warnings

import numpy as np

from hyblast.errors import HyblastWarning
from hyblast.scoring.alphabet import BACKGROUND, Floats
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import top_scores

_TAIL = 0.02
_PAIRS = 8192  # at each pair of lengths, unless that takes more than
_CELLS = 4e8
# Below this H, a chance alignment of 15 nats is over 700 residues long, and the length correction is no longer small.
LEAST_RELIABLE_H = 0.02

# What simulate() gives at an effort of 10, for the systems in common use: (matrix, gap open, gap extend).
SHIPPED: dict[tuple[str, float, float], Calibration] = {
    ("PFASUM43", 17, 1.8): Calibration(K=0.547, H=0.0481, beta=-25.4, coupling=0.3),
    ("PAM30", 11, 1.2): Calibration(K=0.409, H=0.447, beta=-3.52, coupling=0.5),
    ("VTML120", 17, 1.5): Calibration(K=0.52, H=0.337, beta=-1.0, coupling=0.4),
    ("BLOSUM62", 11, 1): Calibration(K=0.527, H=0.0666, beta=-19.4, coupling=0.3),
}


def calibrate(system: ScoringSystem) -> Calibration:
    """Return the shipped calibration if there is one, or else simulate, which takes under a second."""
    shipped = SHIPPED.get((system.matrix.name, system.gap_open, system.gap_extend))
    if shipped and system.adjust_composition and system.has_usual_background:
        return shipped
    calibration = simulate(system)
    if calibration.H < LEAST_RELIABLE_H:
        message = (
            f"{system}: gaps are so cheap that chance alignments span whole sequences (H = {calibration.H:.2g}); "
            "even close relatives may be missed; use dearer gaps, or the matrix that these are meant for"
        )
        warnings.warn(message, HyblastWarning, stacklevel=2)
    return calibration


def simulate(system: ScoringSystem, effort: float = 1) -> Calibration:
    short = _shortest_length(system)
    lengths = [(short, short), (short, 1200), (120, 120), (120, 1200), (300, 300), (700, 700)]
    points = []
    for seed, (rows, columns) in enumerate(lengths):
        scores = top_scores(system, rows, columns, int(effort * min(_PAIRS, _CELLS / (rows * columns))), _TAIL, seed)
        # The k-th best of n scores has ln E = digamma(k) - ln n on average, with a variance of about 1 / k.
        # Capping the weights lets the far tail, where the E-values are used, count as much as the shoulder.
        for rank in np.unique(np.geomspace(4 * effort, len(scores), 6).astype(int)):
            tail = (rank - 0.5) * _TAIL / len(scores)
            points.append((rows, columns, scores[rank - 1], np.log(-np.log1p(-tail)), min(rank, 30 * effort) ** 0.5))
    return _fit(*np.array(points).T)


def _shortest_length(system: ScoringSystem) -> int:
    """A length at which chance alignments still have room: less for a matrix with more information per pair."""
    odds = system.odds[: len(BACKGROUND)]
    entropy = system.background @ (odds * np.log(np.maximum(odds, 1e-300))) @ system.background
    return int(np.clip(20 / entropy, 10, 50))


def _fit(rows: Floats, columns: Floats, nats: Floats, log_evalue: Floats, weights: Floats) -> Calibration:
    """Weighted least squares: over a grid of beta and the coupling, the formula is linear in ln K and 1 / H."""
    beta, coupling = np.meshgrid(-np.geomspace(1, 200, 60), np.linspace(0, 1, 11))
    shorter, longer = (lengths - beta[..., None] for lengths in np.sort([rows, columns], axis=0))
    x = -nats * (1 / shorter + coupling[..., None] / longer)
    y = log_evalue + nats - np.log(shorter * longer)
    share = weights**2 / (weights**2).sum()
    x_off, y_off = x - (x @ share)[..., None], y - (y @ share)[..., None]
    slope = np.maximum((x_off * y_off) @ share / (x_off**2 @ share), 0.1)
    best = np.unravel_index(((y_off - slope[..., None] * x_off) ** 2 @ share).argmin(), beta.shape)
    log_ks = y[best] - slope[best] * x[best]
    # Where the formula cannot follow the tails, it passes above them all.
    log_k = log_ks.max() if 1 / slope[best] < LEAST_RELIABLE_H else log_ks @ share
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return Calibration(
        *(float(f"{value:.3g}") for value in (np.exp(log_k), 1 / slope[best], beta[best], coupling[best]))
    )
