"""K, H and beta for a scoring system, fitted to the upper tails of the scores of random pairs."""

import math
import warnings
from dataclasses import astuple, replace

import numpy as np

from hyblast.alphabet import BACKGROUND, Floats
from hyblast.errors import HyblastWarning
from hyblast.scoring import tuning
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import top_scores

# For the systems in common use, by matrix, gap open and gap extend: fits to far more pairs than a start-up can afford.
# Released E-values and saved runs rest on these numbers. A test checks that simulate() makes the same predictions.
SHIPPED: dict[tuple[str, float, float], Calibration] = {
    ("PFASUM43", 17, 1.8): Calibration(K=0.547, H=0.0481, beta=-25.4, coupling=0.3),
    ("PAM30", 11, 1.2): Calibration(K=0.409, H=0.447, beta=-3.52, coupling=0.5),
    ("VTML120", 17, 1.5): Calibration(K=0.52, H=0.337, beta=-1.0, coupling=0.4),
    ("BLOSUM62", 11, 1): Calibration(K=0.527, H=0.0666, beta=-19.4, coupling=0.3),
}


def calibrate(system: ScoringSystem) -> Calibration:
    """Return the shipped calibration if there is one, or else simulate, which takes a second or more."""
    shipped = SHIPPED.get((system.matrix.name, system.gap_open, system.gap_extend))
    if shipped and system.adjust_composition and system.has_usual_background:
        return shipped
    calibration = simulate(system)
    if calibration.H < tuning.LEAST_RELIABLE_H:
        message = (
            f"{system}: gaps are so cheap that chance alignments span whole sequences (H = {calibration.H:.2g}); "
            "even close relatives may be missed; use dearer gaps, or the matrix that these are meant for"
        )
        warnings.warn(message, HyblastWarning, stacklevel=2)
    return calibration


def simulate(system: ScoringSystem) -> Calibration:
    short = _shortest_length(system)
    points = []
    for seed, ((rows, columns), queries, targets_each) in enumerate(tuning.CALIBRATION_SAMPLES):
        lengths, pairs = (rows or short, columns or short), queries * targets_each
        scores = top_scores(system, lengths, queries, targets_each, min(tuning.KEPT_SCORES / pairs, 0.5), seed)
        # The k-th best of n scores has ln E = digamma(k) - ln n on average, with a variance of about 1 / k.
        for rank in np.unique(np.geomspace(tuning.BEST_FITTED_RANK, len(scores), tuning.FITTED_RANKS).astype(int)):
            log_evalue = np.log(-np.log1p(-(rank - 0.5) / pairs))
            points.append((*sorted(lengths), scores[rank - 1], log_evalue, 1 / (1 / rank + tuning.FORMULA_VARIANCE)))
    return _fit(*np.array(points).T)


def _shortest_length(system: ScoringSystem) -> int:
    """A length at which chance alignments still have room: less for a matrix with more information per pair."""
    odds = system.odds[: len(BACKGROUND)]
    entropy = system.background @ (odds * np.log(np.maximum(odds, 1e-300))) @ system.background
    return int(np.clip(tuning.SHORTEST_SAMPLE_NATS / entropy, *tuning.SHORTEST_SAMPLE_RANGE))


def _fit(shorter: Floats, longer: Floats, nats: Floats, log_evalue: Floats, weights: Floats) -> Calibration:
    """Most points lie well above the aimed tail, so each is moved by what the formula would miss on its way there."""
    fit = _least_squares(shorter, longer, nats, log_evalue, weights)
    for _ in range(2):
        steepening = fit.log_evalue(0, shorter, longer) - fit.log_evalue(1, shorter, longer) - 1
        missed = tuning.EXTRA_FALL * np.sqrt(steepening) * (log_evalue - math.log(tuning.AIMED_TAIL))
        fit = _least_squares(shorter, longer, nats, log_evalue - missed, weights)
    if fit.H < tuning.LEAST_RELIABLE_H:  # where the formula cannot follow the tails, it passes above them all
        fit = replace(fit, K=fit.K * math.exp((log_evalue - fit.log_evalue(nats, shorter, longer)).max()))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return Calibration(*(float(f"{value:.3g}") for value in astuple(fit)))


def _least_squares(shorter: Floats, longer: Floats, nats: Floats, log_evalue: Floats, weights: Floats) -> Calibration:
    """Over a grid of beta and the coupling, the formula is a line with intercept ln K and slope 1 / H."""
    beta, coupling = np.meshgrid(-np.geomspace(1, 200, 60), np.linspace(0, 1, 21))
    shorter, longer = shorter - beta[..., None], longer - beta[..., None]
    x = -nats * (1 / shorter + coupling[..., None] / longer)
    y = log_evalue + nats - np.log(shorter * longer)
    share = weights / weights.sum()
    x_mean, y_mean = x @ share, y @ share
    x, y = x - x_mean[..., None], y - y_mean[..., None]
    slope = np.maximum((x * y) @ share / (x**2 @ share), 0.1)
    misfit = (y - slope[..., None] * x) ** 2 @ weights
    misfit += tuning.BETA_H_WEIGHT * np.log(beta / slope / tuning.USUAL_BETA_H) ** 2
    best = np.unravel_index(misfit.argmin(), beta.shape)
    log_k = y_mean[best] - slope[best] * x_mean[best]
    return Calibration(math.exp(log_k), float(1 / slope[best]), float(beta[best]), float(coupling[best]))
