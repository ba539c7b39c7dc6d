from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.stripes import Stripes

_Fields: TypeAlias = tuple[int, int, int, int, int, int, int, bytes, bytes]

class Aligner:
    unfinished: int
    def __init__(
        self, forward: Forward, gamma: float = ..., whole_cells: float = ..., swept_cells: float = ...
    ) -> None: ...
    def scores(
        self,
        stripes: Stripes,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        floors: NDArray[np.float64],
        in_corridors: bool = False,
    ) -> NDArray[np.float64]: ...
    def align(
        self,
        stripes: Stripes,
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        floors: NDArray[np.float64],
        in_corridors: bool = False,
    ) -> list[tuple[int, float, _Fields]]: ...
