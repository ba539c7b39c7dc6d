from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.seeding.seeds import WordIndex

def padded_starts(lengths: NDArray[np.integer[Any]]) -> NDArray[np.int64]: ...

class BinnedChunk:
    slices: int
    memory: NDArray[np.uint8]
    def __init__(
        self,
        index: WordIndex,
        classes: NDArray[np.uint8],
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        threads: int,
        spare_memory: list[NDArray[np.uint8]],
    ) -> None: ...
    def fill(self, number: int) -> None: ...
