"""A check of a calibration: how often fresh random pairs reach the scores that it calls rare."""

import math
from dataclasses import dataclass, field

import numpy as np

from hyblast.alphabet import Floats
from hyblast.scoring.profile import Profile
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import chance_scores, top_scores

TAIL_LEVELS = (0.01, 0.001)
_BATCH = 8192  # pairs, which bounds the memory
_TARGETS_PER_QUERY = 64
_FIRST_SEED = 1000  # beyond those that calibration is fitted to


@dataclass(frozen=True)
class Tail:
    """For random pairs of two lengths, how many reached the score that has each predicted chance."""

    query_length: int
    target_length: int
    pairs: int
    observed: dict[float, int]
    ratio: dict[float, float]  # observed over predicted: 1 is honest, and less is safe
    _predicted: Floats = field(repr=False, compare=False)  # the chance of each top score, best first


def predicted_chances(tail: Tail) -> Floats:
    return tail._predicted


def check_tail(
    system: ScoringSystem, calibration: Calibration, rows: int, columns: int, pairs: int, one_in: int = 20
) -> Tail:
    """Only the best of every `one_in` scores is worked out exactly, so no count can exceed that share."""
    batches = math.ceil(pairs / _BATCH)
    step = math.lcm(_TARGETS_PER_QUERY, one_in)
    size = step * math.ceil(pairs / batches / step)
    samples = [
        top_scores(system, (rows, columns), size // _TARGETS_PER_QUERY, _TARGETS_PER_QUERY, 1 / one_in, seed)
        for seed in range(_FIRST_SEED, _FIRST_SEED + batches)
    ]
    nats = np.sort(np.concatenate(samples))[::-1]
    nats = nats[nats >= max(sample[-1] for sample in samples)]  # below that, some batch's scores are missing
    return _tail_of(nats, batches * size, calibration, rows, columns)


def check_profile_tail(profile: Profile, calibration: Calibration, columns: int, targets: int) -> Tail:
    """The same for one profile against random targets."""
    sizes = [min(_BATCH, targets - start) for start in range(0, targets, _BATCH)]
    samples = [chance_scores(profile, size, columns, seed) for seed, size in enumerate(sizes, _FIRST_SEED)]
    return _tail_of(np.sort(np.concatenate(samples))[::-1], targets, calibration, len(profile), columns)


def _tail_of(nats: Floats, pairs: int, calibration: Calibration, rows: int, columns: int) -> Tail:
    """Judge the best scores, in falling order, of this many random pairs."""
    predicted = -np.expm1(-np.exp(calibration.log_evalue(nats, rows, columns)))
    observed = {level: int((predicted <= level).sum()) for level in TAIL_LEVELS}
    ratio = {level: count / (level * pairs) for level, count in observed.items()}
    return Tail(rows, columns, pairs, observed, ratio, predicted)
