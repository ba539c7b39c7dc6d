"""The null distribution of one profile, in a millisecond or two.

lambda is 1, H and beta follow from the profile's relative entropy, and that leaves K, which the mean score of a few
protein-like targets fixes. The constants were fitted to simulated tails of Pfam models and of profiles built by iteration.
"""

import math
import os
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes
from hyblast.kernels.screen import Screen
from hyblast.kernels.stripes import Stripes
from hyblast.scoring.context import learned_null
from hyblast.scoring.profile import Profile
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import even_offsets, protein_like

_TARGETS = int(os.environ.get("X_NT", 64))
_LENGTH = 160
_H = (0.37, 1.0)  # H = a * entropy^b
_BETA = (-7.7, -0.5)  # beta likewise
_COUPLING = 0.5
_LOG_EVALUE_AT_MEAN = float(os.environ.get("X_LE", -0.85))  # a pure Gumbel distribution has -0.58


def calibrate_profile(profile: Profile) -> Calibration:
    entropy = max(float(relative_entropies(profile).mean()), 0.1)
    shape = Calibration(1, _H[0] * entropy ** _H[1], _BETA[0] * entropy ** _BETA[1], _COUPLING)
    screen = Screen(Stripes(profile))
    codes, offsets, factors = _targets()
    bounds = screen.bounds(codes, offsets, np.arange(_TARGETS), None if profile.repeat_odds is None else factors)
    mean = float(np.minimum(bounds - screen.slack, 80).mean())
    k = math.exp(_LOG_EVALUE_AT_MEAN - float(shape.log_evalue(mean, len(profile), _LENGTH)))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return replace(shape, K=float(f"{k:.3g}"), H=float(f"{shape.H:.3g}"), beta=float(f"{shape.beta:.3g}"))


def relative_entropies(profile: Profile) -> NDArray[np.float64]:
    """Return the information of each position, in nats."""
    odds = profile.odds / (profile.odds @ BACKGROUND)[:, None]
    entropies: NDArray[np.float64] = (odds * np.log(np.maximum(odds, 1e-300))) @ BACKGROUND
    return entropies


@cache
def _targets() -> tuple[Codes, NDArray[np.uint64], NDArray[np.float32]]:
    codes, offsets = protein_like(_TARGETS * _LENGTH, seed=1), even_offsets(_TARGETS, _LENGTH)
    return codes, offsets, learned_null().factors(codes, offsets)
