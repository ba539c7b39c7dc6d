import numpy as np
from numpy.typing import NDArray

class WordIndex:
    words: int
    def __init__(
        self,
        pattern: str,
        letter: NDArray[np.uint8],
        scores: NDArray[np.int8],
        thresholds: NDArray[np.uint8],
        leniency: int,
    ) -> None: ...
    def near(self, word: int) -> NDArray[np.uint32]: ...
