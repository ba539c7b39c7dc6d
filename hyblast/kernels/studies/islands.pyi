import numpy as np
from numpy.typing import NDArray

def island_peaks(
    odds: NDArray[np.float64],
    t: NDArray[np.float64],
    target: NDArray[np.uint8],
    summed: bool,
    ground: float,
    floor: float,
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]: ...
