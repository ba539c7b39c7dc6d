import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.kernels.profiles.composition import RecentMeans
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.selecting.ranking import PairAligner

LONGEST_COUNTED_FRAME: int

class DnaAligner(PairAligner):
    def __init__(
        self, code: Codes, rate: float, dna_is_query: bool, search_space: float = 0, recent: RecentMeans | None = None
    ) -> None: ...
    def take(
        self,
        proteins: PositionsBatch,
        protein_of: NDArray[np.int32],
        bases: Codes,
        stretches: NDArray[np.int64],
        lengths: NDArray[np.int64],
        log_count: float,
    ) -> None: ...
