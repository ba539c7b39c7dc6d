import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes

def cut_frames(
    bases: Codes, stretches: NDArray[np.int64], code: Codes, plus: bool, minus: bool, usual_codons: int, long_orf: int
) -> tuple[bytes, bytes]: ...
