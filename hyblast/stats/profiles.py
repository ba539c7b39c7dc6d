"""The null distribution of one profile, in a millisecond or two.

lambda is 1, H and beta follow from the profile's relative entropy, and that leaves K, which the mean score of a few
protein-like targets fixes. The constants are in scoring/tuning.py.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.odds import mean_relative_entropy
from hyblast.kernels.profiles.positions import pair_log_evalue
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring import tuning
from hyblast.scoring.context import learned_null
from hyblast.scoring.profile import Profile
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import even_offsets, protein_like, random_codes


def calibrate_profile(profile: Profile) -> Calibration:
    entropy = max(_entropy(profile), tuning.LEAST_ENTROPY)
    h, beta = (factor * entropy**power for factor, power in (tuning.PROFILE_H, tuning.PROFILE_BETA))
    shape = Calibration(1, h, beta, tuning.PROFILE_COUPLING)
    targets, power = _targets(profile.learned_null), profile.positions.null_power
    mean = Screen(Stripes(profile)).mean_bound(*targets, power, tuning.MOST_CHANCE_NATS)
    at_mean = tuning.LOG_EVALUE_AT_MEAN + (_log_allowance(entropy) if profile.learned_null else 0)
    k = math.exp(at_mean - pair_log_evalue(shape, len(profile), tuning.PROFILE_TARGET_LENGTH, mean))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    return Calibration(float(f"{k:.3g}"), float(f"{h:.3g}"), float(f"{beta:.3g}"), shape.coupling)


def expected_ratio(profile: Profile) -> float:
    """Return the chance hits to expect among targets like those of the calibration, over what E-values predict."""
    if not profile.learned_null:
        return 1
    return round(math.exp(-_log_allowance(_entropy(profile))), 2)


def _log_allowance(entropy: float) -> float:
    """Return what to add to ln E, because real proteins score higher by chance than the calibration's targets."""
    return float(np.interp(entropy, tuning.ALLOWANCE_ENTROPIES, tuning.LOG_ALLOWANCES))


def _entropy(profile: Profile) -> float:
    return mean_relative_entropy(profile.distinct_odds, profile.odds_index, BACKGROUND)


@cache
def _targets(learned: bool) -> tuple[Codes, NDArray[np.uint64], NDArray[np.float32]]:
    count, length = tuning.PROFILE_TARGETS, tuning.PROFILE_TARGET_LENGTH
    offsets = even_offsets(count, length)
    if not learned:
        return random_codes(count * length, seed=1), offsets, np.zeros(count * length, np.float32)
    codes = protein_like(count * length, seed=1)
    return codes, offsets, np.concatenate([learned_null().gains(each) for each in codes.reshape(count, length)])
