from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.seeds import WordIndex

def padded_starts(lengths: NDArray[np.integer[Any]]) -> NDArray[np.int64]: ...

class Queries:
    def __init__(
        self,
        scores: NDArray[np.int8],
        classes: NDArray[np.uint8],
        starts: NDArray[np.int64],
        bars: NDArray[np.uint8],
    ) -> None: ...

class Extender:
    seed_hits: int
    def __init__(self, queries: Queries) -> None: ...
    def extend(
        self, index: WordIndex, codes: NDArray[np.uint8], offsets: NDArray[np.uint64], portion: int, portions: int
    ) -> None: ...
    def sorted_keys(self) -> NDArray[np.uint64]: ...
