import numpy as np
from numpy.typing import NDArray

from hyblast.scoring.profile import Profile

UNITS_PER_NAT: int

class Rounding:
    def __init__(self, mixtures: NDArray[np.float64], unknown_odds: float) -> None: ...
    def fill(self, profile: Profile, out: NDArray[np.int8], discounts: NDArray[np.float32] | None = None) -> None: ...

def set_thresholds(
    scores: NDArray[np.int8],
    codes: NDArray[np.uint8],
    background: NDArray[np.float64],
    weight: int,
    density: float,
    fewest: int,
    out: NDArray[np.uint8],
) -> None: ...
