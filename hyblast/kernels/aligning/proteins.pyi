import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.selecting.ranking import PairAligner

class ProteinAligner(PairAligner):
    def __init__(self, search_space: float = 0) -> None: ...
    def take(
        self,
        queries: PositionsBatch,
        lengths: NDArray[np.int64],
        is_seeded: Codes,
        targets: tuple[Codes, NDArray[np.uint64]],
        sequences: float,
    ) -> None: ...
