import numpy as np
from numpy.typing import NDArray

class Lattice:
    row: int
    peak: float
    peak_row: int
    peak_column: int
    def __init__(
        self,
        a: NDArray[np.uint8],
        b: NDArray[np.uint8],
        scores: NDArray[np.float64],
        costs: NDArray[np.float64],
        summed: bool = False,
        local: bool = False,
    ) -> None: ...
    def fork(self) -> Lattice: ...
    def advance(self, rows: int = 1) -> NDArray[np.float64]: ...
