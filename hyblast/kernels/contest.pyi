import numpy as np
from numpy.typing import NDArray

class Contest:
    def __init__(
        self,
        log_areas: NDArray[np.float64],
        steepenings: NDArray[np.float64],
        corrected_nats: float,
        places: int,
        last: float,
    ) -> None: ...
    def keep_within(self, share: float, zero: float) -> None: ...
    def order(self, ceilings: NDArray[np.float64]) -> NDArray[np.int64]: ...
