import numpy as np
from numpy.typing import NDArray

def adjusted_odds(
    odds: NDArray[np.float64], codes: NDArray[np.uint8], background: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def odds_by_letter(odds: NDArray[np.float64], codes: NDArray[np.uint8]) -> NDArray[np.float64]: ...
