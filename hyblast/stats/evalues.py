"""From scores to E-values: lambda = 1, with the length correction of Yu and Hwa (2001).

    ln E(pair) = ln K + ln(M - beta) + ln(N - beta) - score - steepening * min(score, 50)
    steepening = 1 / ((shorter - beta) H) + coupling / ((longer - beta) H)

With coupling = 1 this is their formula. It is fitted, since the shorter sequence sets most of the correction. The
correction stops growing at 50 nats, far beyond chance in any database, so that strong hits rank by their scores.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hyblast.alphabet import Floats
from hyblast.kernels.profiles.positions import CORRECTED_NATS


@dataclass(frozen=True)
class Calibration:
    """The null distribution of a scoring system or profile."""

    K: float
    H: float
    beta: float  # negative
    coupling: float

    def bits(self, nats: Floats) -> Floats:
        return (nats - math.log(self.K)) / math.log(2)

    def log_evalue(self, nats: ArrayLike, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """Return ln of the number of chance alignments that score this much in one pair of these lengths."""
        log_area, steepening = self.terms(rows, columns)
        result: Floats = log_area - np.asarray(nats) - steepening * np.minimum(nats, CORRECTED_NATS)
        return result

    def nats(self, log_evalue: ArrayLike, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """Return the score at which a pair has this ln E."""
        log_area, steepening = self.terms(rows, columns)
        excess = log_area - np.asarray(log_evalue)
        result: Floats = np.maximum(excess / (1 + steepening), excess - steepening * CORRECTED_NATS)
        return result

    def terms(self, rows: ArrayLike, columns: ArrayLike) -> tuple[Floats, Floats]:
        """Return ln K + ln(M - beta) + ln(N - beta), and the steepening."""
        shorter, longer = np.minimum(rows, columns) - self.beta, np.maximum(rows, columns) - self.beta
        return np.log(self.K * shorter * longer), (1 / shorter + self.coupling / longer) / self.H
