import numpy as np
from numpy.typing import NDArray

class RepeatModel:
    query_factors: NDArray[np.float32] | None
    def __init__(
        self,
        odds: NDArray[np.float64],
        query: NDArray[np.uint8],
        distinct_odds: NDArray[np.float64] | None = None,
        odds_index: NDArray[np.intc] | None = None,
    ) -> None: ...
    def factors(self, codes: NDArray[np.uint8]) -> NDArray[np.float32] | None: ...
    def in_repeats(self) -> NDArray[np.bool_]: ...
    def greatest_discounts(
        self, codes: NDArray[np.uint8], offsets: NDArray[np.uint64], targets: NDArray[np.int64]
    ) -> NDArray[np.float64]: ...
