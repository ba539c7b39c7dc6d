import numpy as np
from numpy.typing import NDArray

AMPLE_MARGIN: int

class BandFilter:
    def __init__(
        self, lengths: NDArray[np.int64], jump: int, thresholds: NDArray[np.uint8], demands: NDArray[np.int16]
    ) -> None: ...
    def set_query(self, query: int, scores: NDArray[np.int8]) -> None: ...
    def passing(
        self, keys: NDArray[np.uint64], codes: NDArray[np.uint8], offsets: NDArray[np.uint64]
    ) -> NDArray[np.int32]: ...
