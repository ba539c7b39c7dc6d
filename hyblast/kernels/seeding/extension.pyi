import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.seeding.binning import BinnedChunk

PAIR_KEYS: int

class Queries:
    def __init__(
        self,
        scores: NDArray[np.int8],
        starts: NDArray[np.int64],
        lengths: NDArray[np.int64],
        thresholds: NDArray[np.uint8],
    ) -> None: ...

class Extender:
    seed_hits: int
    def __init__(self, queries: Queries, chunk: BinnedChunk) -> None: ...
    def sorted_keys(self, portion: int, portions: int) -> NDArray[np.uint64]: ...
