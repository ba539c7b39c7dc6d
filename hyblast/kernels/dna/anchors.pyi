import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.stripes import Stripes

def find_anchors(
    stripes: Stripes, codes: NDArray[np.uint8], offsets: NDArray[np.uint64], floors: NDArray[np.float64]
) -> list[tuple[int, int, int, float, int, int]]: ...
