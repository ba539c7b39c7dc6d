import numpy as np
from numpy.typing import NDArray

UNITS_PER_NAT: int

class Bands:
    def __init__(self, scores: NDArray[np.int8], use_mask: bool, jump: int, bar: int) -> None: ...

class BandFilter:
    def __init__(self, queries: list[Bands], sure: int) -> None: ...
    def passing(
        self, keys: NDArray[np.uint64], codes: NDArray[np.uint8], offsets: NDArray[np.uint64]
    ) -> NDArray[np.int32]: ...
