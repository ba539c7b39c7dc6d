import numpy as np
from numpy.typing import NDArray

def summed_score(
    odds: NDArray[np.float64],
    t: NDArray[np.float64],
    target: NDArray[np.uint8],
    factors: NDArray[np.float32] | None = None,
) -> float: ...
