import numpy as np
from numpy.typing import NDArray

def gather(
    codes: NDArray[np.uint8], offsets: NDArray[np.uint64], chosen: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.uint64]]: ...
