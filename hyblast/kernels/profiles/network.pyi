from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Network:
    def __init__(self, weights: Mapping[str, NDArray[Any]]) -> None: ...
    def logits(
        self, frequencies: NDArray[np.float32], log_diversity: NDArray[np.float32], bounds: NDArray[np.int64]
    ) -> NDArray[np.float32]: ...
