"""Tails fitted to a sample of scores, for where lambda is not known beforehand."""

import math
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import Floats


@dataclass(frozen=True)
class Gumbel:
    """P(score > x) = 1 - exp(-exp(-rate * (x - mode))). The rate is the papers' lambda."""

    rate: float
    mode: float

    def log_evalue(self, score: float) -> float:
        return -self.rate * (score - self.mode)


def fit_gumbel(scores: Floats, steepest: float = math.inf) -> Gumbel:
    """Return the maximum-likelihood fit to scores that are not all equal, with a rate no greater than `steepest`."""
    excess = scores - scores.min()
    low, high = 1 / excess.mean(), 100 / excess.std()
    for _ in range(50):  # the likelihood's slope falls as the rate rises
        rate = math.sqrt(low * high)
        slope = 1 / rate - excess.mean() + np.average(excess, weights=np.exp(-rate * excess))
        low, high = (rate, high) if slope > 0 else (low, rate)
    rate = min(rate, steepest)
    return Gumbel(rate, float(scores.min() - math.log(np.exp(-rate * excess).mean()) / rate))


def tail_log_evalue(nats: float, sample: Floats) -> float:
    """Return ln E of a score whose distribution is not Gumbel's, but whose far tail falls as fast as exp(-nats).

    Up to the sample's top tenth, E comes from the score's rank. A Gumbel fit would carry the narrow bulk of summed
    scores into their tail, and make E far too small.
    """
    top = np.sort(sample)[-len(sample) // 10 - 1 :]
    edge = min(nats, float(top[0]))
    share = ((sample >= edge).sum() + 0.5) / (len(sample) + 1)
    return math.log(-math.log1p(-share)) - (nats - edge) / max(1.0, float((top[1:] - top[0]).mean()))
