"""The scores that a pair must reach, as the Aligner takes them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hyblast.alphabet import Floats
from hyblast.stats.evalues import Calibration

# A further HSP must also be this unlikely within its own pair. In a small database the E-value cutoff alone would
# fill every pair with noise.
_FURTHER_EVALUE = 1e-3
# From this E-value within its pair, a hit begins to get back what its target's repeats cost it.
_TRUSTED_EVALUE = 1e-9


def trusted_nats(calibration: Calibration, rows: int, columns: ArrayLike) -> Floats:
    return calibration.nats(math.log(_TRUSTED_EVALUE), rows, columns)


def pair_bars(calibration: Calibration, rows: int, columns: ArrayLike, floors: Floats) -> Floats:
    """Return a row of Bars (kernels/alignment.pyx) for each target, given its length and its floor."""
    further = np.maximum(calibration.nats(math.log(_FURTHER_EVALUE), rows, columns), np.maximum(floors, 1))
    return np.column_stack((floors, further, trusted_nats(calibration, rows, columns)))
