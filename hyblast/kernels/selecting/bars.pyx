"""The scores that a pair must reach, as the aligners take them."""

import numpy as np

CORRECTED_NATS = float(CORRECTED)


def pair_bars(calibration, int rows, columns, const double[::1] floors):
    """Return a row of Bars for each target, given its length and its floor."""
    cdef Null null = Null(calibration.K, calibration.H, calibration.beta, calibration.coupling)
    cdef const double[::1] lengths = np.asarray(columns, dtype=np.float64)
    bars = np.empty((floors.shape[0], 3))
    cdef double[:, ::1] out = bars
    cdef Py_ssize_t k
    for k in range(floors.shape[0]):
        (<Bars *>&out[k, 0])[0] = bars_of(terms_of(&null, rows, lengths[k]), floors[k])
    return bars
