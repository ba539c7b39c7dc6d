from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

class LearnedNull:
    def __init__(self, weights: Mapping[str, NDArray[Any]]) -> None: ...
    def gains(self, codes: NDArray[np.uint8]) -> NDArray[np.float32]: ...

class RepeatModel:
    query_factors: NDArray[np.float32] | None
    def __init__(
        self,
        odds: NDArray[np.float64],
        query: NDArray[np.uint8],
        distinct_odds: NDArray[np.float64] | None = None,
        odds_index: NDArray[np.intc] | None = None,
        learned: LearnedNull | None = None,
        power: float = 0,
    ) -> None: ...
    def factors(self, codes: NDArray[np.uint8], learned: bool = True) -> NDArray[np.float32] | None: ...
    def in_repeats(self) -> NDArray[np.bool_]: ...
    def greatest_discounts(self, codes: NDArray[np.uint8], offsets: NDArray[np.uint64]) -> NDArray[np.float64]: ...
