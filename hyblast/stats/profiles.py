"""The null distribution of one profile, in a millisecond or two.

lambda is 1, H and beta follow from the profile's relative entropy, and that leaves K, which the mean score of a few
protein-like targets fixes. The constants are in scoring/tuning.py.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import BACKGROUND, Codes, Floats
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.odds import mean_relative_entropies
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring import tuning
from hyblast.scoring.context import learned_null
from hyblast.scoring.profile import Profile
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import even_offsets, protein_like, random_codes

_UNKNOWN = Calibration(1, 1, 0, 1)


def calibrate_profile(profile: Profile) -> Calibration:
    return calibrate_profiles([profile])[0]


def calibrate_profiles(profiles: Sequence[Profile]) -> list[Calibration]:
    """All of them, or none, must have the learned null."""
    batch, learned = uncalibrated(profiles), profiles[0].learned_null
    entropies = np.maximum(mean_relative_entropies(batch, BACKGROUND), tuning.LEAST_ENTROPY)
    h, beta = (factor * entropies**power for factor, power in (tuning.PROFILE_H, tuning.PROFILE_BETA))
    shapes = Calibration(1, h, beta, tuning.PROFILE_COUPLING)  # type: ignore[arg-type]  # its formulas take arrays
    means = Screen(Stripes()).mean_bounds(batch, *_targets(learned), tuning.MOST_CHANCE_NATS)
    at_means = tuning.LOG_EVALUE_AT_MEAN + (_log_allowances(entropies) if learned else 0)
    k = np.exp(at_means - shapes.log_evalue(means, list(map(len, profiles)), tuning.PROFILE_TARGET_LENGTH))
    # Rounding keeps the kernel families, whose scores differ in the last digits, to the same E-values.
    rounded = ([float(f"{each:.3g}") for each in values.tolist()] for values in (k, h, beta))
    return [Calibration(k, h, beta, shapes.coupling) for k, h, beta in zip(*rounded, strict=True)]


def uncalibrated(profiles: Sequence[Profile]) -> PositionsBatch:
    return PositionsBatch([(each.positions, _UNKNOWN) for each in profiles])


def expected_ratio(profile: Profile) -> float:
    """Return the chance hits to expect among targets like those of the calibration, over what E-values predict."""
    if not profile.learned_null:
        return 1
    return round(math.exp(-_log_allowances(mean_relative_entropies(uncalibrated([profile]), BACKGROUND))[0]), 2)


def _log_allowances(entropies: Floats) -> Floats:
    """Return what to add to ln E, because real proteins score higher by chance than the calibration's targets."""
    return np.interp(entropies, tuning.ALLOWANCE_ENTROPIES, tuning.LOG_ALLOWANCES)


@cache
def _targets(learned: bool) -> tuple[Codes, NDArray[np.uint64], NDArray[np.float32]]:
    count, length = tuning.PROFILE_TARGETS, tuning.PROFILE_TARGET_LENGTH
    offsets = even_offsets(count, length)
    if not learned:
        return random_codes(count * length, seed=1), offsets, np.zeros(count * length, np.float32)
    codes = protein_like(count * length, seed=1)
    return codes, offsets, np.concatenate([learned_null().gains(each) for each in codes.reshape(count, length)])
