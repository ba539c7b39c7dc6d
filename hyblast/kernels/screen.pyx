"""An upper bound on the hybrid score of many targets, faster than the score itself (csrc/screen.h)."""

import numpy as np

from libc.math cimport M_LN2, log
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.simd cimport (
    HY_DD, HY_DI, HY_DM, HY_FLOAT_EXPONENT, HY_II, HY_IM, HY_LANES, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_UNKNOWN,
    active_kernels, hy_kernels, hy_screen, hy_screened,
)
from hyblast.kernels.stripes cimport Stripes


cdef class Screen:
    cdef Stripes stripes
    cdef hy_screen profile
    cdef const int[::1] kind
    cdef const float[:, ::1] odds, steps
    cdef readonly double slack  # what a bound adds to the greatest X
    cdef readonly double width  # how far under a finite bound the score may be

    def __init__(self, Stripes stripes):
        self.stripes = stripes
        # Raising a transition keeps the bound a bound, and lets every state be scaled by the one that opens it.
        t = np.maximum(stripes.transitions, 1e-9)
        into, out = t[:stripes.rows], t[1:]
        odds = np.full((stripes.odds.shape[0] + 1, HY_LETTERS), stripes.unknown_odds)
        odds[:len(odds) - 1, :HY_UNKNOWN] = stripes.odds[:, :HY_UNKNOWN]
        kind = np.where(np.asarray(stripes.codes) < HY_UNKNOWN, stripes.odds_index, len(odds) - 1)
        if (into[:, HY_MM] == into[0, HY_MM]).all():
            used = np.bincount(kind, minlength=len(odds)) > 0
            odds, kind = odds[used] * into[0, HY_MM], (np.cumsum(used) - 1)[kind]
        else:
            odds, kind = odds[kind] * into[:, HY_MM, None], np.arange(stripes.rows)
        table = np.zeros((HY_LETTERS + 1, (len(odds) + 3) // 4 * 4), dtype=np.float32)
        table[:HY_LETTERS, :len(odds)] = odds.T
        self.odds, self.kind = table, kind.astype(np.intc)
        self.profile = hy_screen(stripes.rows, table.shape[1], &self.kind[0], &self.odds[0, 0], &stripes.letter[0],
                                 stripes.mu, stripes.nu, NULL, NULL)
        if not stripes.uniform:
            opened = into[:, HY_MD]
            self.steps = np.column_stack((
                out[:, HY_DM] * opened / out[:, HY_MM], out[:, HY_IM] * out[:, HY_MI] / out[:, HY_MM],
                out[:, HY_DI] * opened / out[:, HY_MI], out[:, HY_II], out[:, HY_DD] * opened / out[:, HY_MD],
            )).astype(np.float32)
            self.profile.steps = &self.steps[0, 0]
        self.slack = log(gap_weight(t, False)) + 1e-3
        self.width = self.slack + log(gap_weight(t, True)) + 1e-2

    def bounds(self, const uint8_t[::1] codes, const uint64_t[::1] offsets, const int64_t[::1] targets):
        """Return for each target a number of nats that its score does not exceed. Long targets are best put first."""
        cdef const hy_kernels *kernels = active_kernels()
        cdef Buffer scratch = Buffer(NULL, 0, 0, NULL)
        cdef hy_screen profile = self.profile
        cdef hy_screened *screened
        cdef size_t vectors = 4 * profile.kinds + 2 * profile.rows
        cdef Py_ssize_t k
        bounds = np.empty(targets.shape[0])
        cdef double[::1] out = bounds
        with nogil:
            profile.scratch = reserve(&scratch, vectors * HY_LANES * sizeof(float) + out.shape[0] * sizeof(hy_screened))
            screened = <hy_screened *>(<float *>profile.scratch + vectors * HY_LANES)
            for k in range(out.shape[0]):
                screened[k].codes = &codes[offsets[targets[k]]]
                screened[k].length = offsets[targets[k] + 1] - offsets[targets[k]]
            kernels.screen(&profile, screened, out.shape[0])
            for k in range(out.shape[0]):
                out[k] = log(screened[k].peak) + HY_FLOAT_EXPONENT * M_LN2 + self.slack
            release(&scratch)
        return bounds


cdef double gap_weight(const double[:, ::1] t, bint as_x) noexcept:
    """The most that S + D + I, or else the screen's X, can be when no S exceeds 1. Either is at least S."""
    cdef double d = 0, i, most = 1
    cdef int row
    for row in range(1, t.shape[0]):
        d = t[row - 1, HY_MD] + t[row - 1, HY_DD] * d
        i = (t[row, HY_MI] + t[row, HY_DI] * d) / max(1 - t[row, HY_II], 1e-9)
        most = max(most, 1 + ((t[row, HY_DM] * d + t[row, HY_IM] * i) / t[row, HY_MM] if as_x else d + i))
    return most
