"""The null distribution of one profile, in a millisecond or two.

lambda is 1, H and beta follow from the profile's relative entropy, and that leaves K, which the mean score of a few
random targets fixes. The constants were fitted to simulated tails of Pfam models and of profiles built by iteration.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes
from hyblast.kernels.screen import Screen
from hyblast.kernels.stripes import Stripes
from hyblast.scoring.profile import Profile
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import even_offsets, random_codes

_TARGETS = 128
_LENGTH = 160
_H = (0.37, 1.0)  # H = a * entropy^b
_BETA = (-7.7, -0.5)  # beta likewise
_COUPLING = 0.5
REAL_PROTEINS = 2.0  # a profile sees the helices and strands of unrelated proteins, which random targets lack
_LOG_EVALUE_AT_MEAN = -0.85  # a pure Gumbel distribution has -0.58


def calibrate_profile(profile: Profile) -> Calibration:
    entropy = max(float(relative_entropies(profile).mean()), 0.1)
    shape = Calibration(1, _H[0] * entropy ** _H[1], _BETA[0] * entropy ** _BETA[1], _COUPLING)
    screen = Screen(Stripes(profile))
    mean = float(np.minimum(screen.bounds(*_random_targets()) - screen.slack, 80).mean())
    k = REAL_PROTEINS * math.exp(_LOG_EVALUE_AT_MEAN - float(shape.log_evalue(mean, len(profile), _LENGTH)))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return replace(shape, K=float(f"{k:.3g}"), H=float(f"{shape.H:.3g}"), beta=float(f"{shape.beta:.3g}"))


def relative_entropies(profile: Profile) -> NDArray[np.float64]:
    """Return the information of each position, in nats."""
    odds = profile.odds / (profile.odds @ BACKGROUND)[:, None]
    entropies: NDArray[np.float64] = (odds * np.log(np.maximum(odds, 1e-300))) @ BACKGROUND
    return entropies


@cache
def _random_targets() -> tuple[Codes, NDArray[np.uint64], NDArray[np.int64]]:
    return random_codes(_TARGETS * _LENGTH, seed=1), even_offsets(_TARGETS, _LENGTH), np.arange(_TARGETS)
