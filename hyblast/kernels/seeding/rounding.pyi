import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.positions import Positions

UNITS_PER_NAT: int

class Rounding:
    def __init__(self, mixtures: NDArray[np.float64]) -> None: ...
    def scores(self, positions: Positions) -> NDArray[np.int8]: ...

def threshold_for(
    scores: NDArray[np.int8],
    codes: NDArray[np.uint8],
    background: NDArray[np.float64],
    weight: int,
    density: float,
    fewest: int,
) -> int: ...
