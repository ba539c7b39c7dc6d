import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyblast.stats.evalues import Calibration

CORRECTED_NATS: float

def pair_bars(
    calibration: Calibration, rows: int, columns: ArrayLike, floors: NDArray[np.float64]
) -> NDArray[np.float64]: ...
