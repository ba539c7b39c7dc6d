"""The null distribution of one profile, in a millisecond or two.

lambda is 1, H and beta follow from the profile's relative entropy, and that leaves K, which the mean score of a few
protein-like targets fixes. The constants were fitted to simulated tails of Pfam models and of iterated profiles.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.odds import relative_entropies
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring.context import learned_null
from hyblast.scoring.profile import Profile
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import even_offsets, protein_like, random_codes

_TARGETS = 32
_LENGTH = 160
_H = (0.37, 1.0)  # H = a * entropy^b
_BETA = (-7.7, -0.5)  # beta likewise
_COUPLING = 0.5
_LOG_EVALUE_AT_MEAN = -0.85  # a pure Gumbel distribution has -0.58
_ENTROPIES, _LOG_ALLOWANCES = (0.28, 0.42, 0.55), (0.25, 1.65, 2.1)


def calibrate_profile(profile: Profile) -> Calibration:
    entropy = max(_entropy(profile), 0.1)
    shape = Calibration(1, _H[0] * entropy ** _H[1], _BETA[0] * entropy ** _BETA[1], _COUPLING)
    screen = Screen(Stripes(profile))
    codes, offsets, gains = _targets(profile.learned_null)
    bounds = screen.bounds(
        codes, offsets, np.arange(_TARGETS), np.exp(-np.float32(profile.positions.null_power) * gains)
    )
    mean = float(np.minimum(bounds - screen.slack, 80).mean())
    at_mean = _LOG_EVALUE_AT_MEAN + (_log_allowance(entropy) if profile.learned_null else 0)
    k = math.exp(at_mean - float(shape.log_evalue(mean, len(profile), _LENGTH)))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return replace(shape, K=float(f"{k:.3g}"), H=float(f"{shape.H:.3g}"), beta=float(f"{shape.beta:.3g}"))


def expected_ratio(profile: Profile) -> float:
    """Return the chance hits to expect among targets like those of the calibration, over what E-values predict."""
    if not profile.learned_null:
        return 1
    return round(math.exp(-_log_allowance(_entropy(profile))), 2)


def _log_allowance(entropy: float) -> float:
    """Real proteins have more in common than their pieces do, and the more information a profile has, the more of that
    it sees."""
    return float(np.interp(entropy, _ENTROPIES, _LOG_ALLOWANCES))


def _entropy(profile: Profile) -> float:
    return float(relative_entropies(profile.distinct_odds, BACKGROUND).take(profile.odds_index).mean())


@cache
def _targets(learned: bool) -> tuple[Codes, NDArray[np.uint64], NDArray[np.float32]]:
    if not learned:
        return (
            random_codes(_TARGETS * _LENGTH, seed=1),
            even_offsets(_TARGETS, _LENGTH),
            np.zeros(_TARGETS * _LENGTH, np.float32),
        )
    codes, offsets = protein_like(_TARGETS * _LENGTH, seed=1), even_offsets(_TARGETS, _LENGTH)
    return codes, offsets, np.concatenate([learned_null().gains(each) for each in codes.reshape(_TARGETS, _LENGTH)])
