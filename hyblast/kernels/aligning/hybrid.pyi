import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.stripes import Stripes

class Forward:
    def __init__(self, stored_bytes: int = ...) -> None: ...
    def scores(
        self,
        stripes: Stripes,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        targets: NDArray[np.int64],
        floors: NDArray[np.float64],
    ) -> NDArray[np.float64]: ...
