import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.profiles.stripes import Stripes

class Screen:
    slack: float
    def __init__(self, stripes: Stripes) -> None: ...
    def bounds(
        self,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        targets: NDArray[np.int64],
        factors: NDArray[np.float32] | None = None,
    ) -> NDArray[np.float64]: ...
    def mean_bounds(
        self,
        profiles: PositionsBatch,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        gains: NDArray[np.float32],
        most: float,
    ) -> NDArray[np.float64]: ...
    def bounds_for(
        self,
        proteins: PositionsBatch,
        number: int,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        targets: NDArray[np.int64],
    ) -> NDArray[np.float64]: ...
