from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hyblast.scoring.profile import Profile

UNITS_PER_NAT: int

class BandFilter:
    def __init__(
        self, profiles: Sequence[Profile], scores: Sequence[NDArray[np.int8]], bars: Sequence[int], jump: int, sure: int
    ) -> None: ...
    def passing(
        self, keys: NDArray[np.uint64], codes: NDArray[np.uint8], offsets: NDArray[np.uint64]
    ) -> NDArray[np.int32]: ...
