import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.seeding.bands import BandFilter
from hyblast.kernels.seeding.rounding import Rounding
from hyblast.kernels.seeding.seeds import WordList

class TableFiller:
    def __init__(
        self, rounding: Rounding, background: NDArray[np.float64], windows: NDArray[np.int8], bands: BandFilter
    ) -> None: ...
    def fill(
        self,
        batch: PositionsBatch,
        numbers: NDArray[np.int64],
        first: int,
        end: int,
        settings: NDArray[np.float64],
        starts: NDArray[np.int64],
        words: WordList,
    ) -> None: ...
