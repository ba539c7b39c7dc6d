import numpy as np
from numpy.typing import NDArray

def best_segment(
    nats: NDArray[np.float64], first: NDArray[np.uint8], second: NDArray[np.uint8]
) -> tuple[float, int, int, int]: ...
