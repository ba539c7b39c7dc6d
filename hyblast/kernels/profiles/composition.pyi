import numpy as np
from numpy.typing import NDArray

from hyblast.scoring.system import ScoringSystem

class MatrixOdds:
    def __init__(self, system: ScoringSystem, discounts_repeats: bool, unknown_odds: float) -> None: ...
    def for_query(self, codes: NDArray[np.uint8]) -> NDArray[np.float64]: ...
