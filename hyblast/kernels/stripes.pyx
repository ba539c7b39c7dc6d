"""A Profile in the striped layout of csrc/kernels.h. Each form of it is made when first needed."""

import numpy as np

from hyblast.kernels.buffers cimport release, zeros
from hyblast.kernels.simd cimport (
    HY_BACKWARD_STEPS, HY_CARRIES, HY_DD, HY_DD_2, HY_DECAY, HY_DM, HY_ENTERING, HY_FIRST_OUT, HY_II, HY_IM, HY_INSIDE,
    HY_LANES, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_OUT, HY_PER_D, HY_PER_I, HY_STEPS, HY_UNKNOWN,
)

cdef enum:
    BLOCK_ROWS = 256  # the range argument in csrc/hybrid.h rests on this


cdef class Stripes:
    def __init__(self, profile):
        cdef int code, lane, q, size
        self.odds, self.transitions, self.codes = profile.letter_odds(), profile.transitions_by_row(), profile.codes
        self.odds_index, self.repeats, self.unknown_odds = profile.odds_index, profile.repeat_model(), profile.UNKNOWN_ODDS
        self.rows = self.odds_index.shape[0]
        # Each block costs a fixed time per column. A short profile has no room for two domains beyond the range.
        self.blocks = (self.rows - 1) // (BLOCK_ROWS if self.rows > 4 * BLOCK_ROWS else 2 * BLOCK_ROWS) + 1
        self.span = 2 * ((self.rows - 1) // (self.blocks * HY_LANES * 2) + 1)
        size = self.span * HY_LANES
        self.place = np.empty(self.blocks * size, dtype=np.intc)
        for lane in range(self.blocks * HY_LANES):
            for q in range(self.span):
                self.place[lane * self.span + q] = lane // HY_LANES * size + q * HY_LANES + lane % HY_LANES
        for code in range(HY_CODES):
            self.letter[code] = code if code < HY_LETTERS else HY_UNKNOWN

        cdef const double *t = &self.transitions[0, 0]
        self.mu_d2, self.mu_i2, self.nu = t[HY_MD], t[HY_MI], t[HY_II]
        self.mu = t[HY_MD] * t[HY_DM] / t[HY_MM]
        # The uniform kernel finds the score near the peak of X, which is too far from it when gaps are very cheap.
        self.uniform = profile.uniform_gaps and self.mu < 0.25 * (1 - self.nu) ** 1.5
        self.unit = t[HY_MM] if self.uniform else 1

    def __dealloc__(self):
        for wide in range(2):
            release(&self.tables[wide][0])
            release(&self.tables[wide][1])
            release(&self.natural_tables[wide][0])
            release(&self.natural_tables[wide][1])
            release(&self.natural_steps[wide])
            release(&self.steps[wide])
            release(&self.carries[wide])

    cdef int prepare(self, bint wide, bint bridge) except -1 nogil:
        """Make the tables in double or float. To `bridge` a run of X, it has the odds of an average residue."""
        if wide:
            return make_tables(self, <double>0, bridge)
        return make_tables(self, <float>0, bridge)


cdef int make_tables(Stripes self, real _precision, bint bridge) except -1 nogil:
    cdef bint wide = real is double
    cdef size_t padded = self.place.shape[0], size = sizeof(real)
    if not self.tables[wide][bridge].used:
        lay_out_odds(self, <real *>zeros(&self.tables[wide][bridge], HY_LETTERS * padded * size),
                     <real *>zeros(&self.natural_tables[wide][bridge], HY_LETTERS * (padded + 1) * size), bridge)
    if not self.carries[wide].used:
        stripe_transitions(self, <real *>zeros(&self.steps[wide], HY_STEPS * padded * size),
                           <real *>zeros(&self.carries[wide], HY_CARRIES * self.blocks * HY_LANES * size))
        list_transitions(self, <real *>zeros(&self.natural_steps[wide], HY_BACKWARD_STEPS * padded * size))
    return 0


cdef void lay_out_odds(Stripes self, real *striped, real *natural, bint bridge) noexcept nogil:
    cdef size_t padded = self.place.shape[0]
    cdef int row, letter, shown
    for row in range(self.rows):
        shown = HY_LETTERS if bridge else 0 if self.codes[row] >= HY_UNKNOWN else HY_UNKNOWN
        for letter in range(HY_LETTERS):
            striped[letter * padded + self.place[row]] = natural[letter * (padded + 1) + row] = self.unit * (
                self.odds[self.odds_index[row], letter] if letter < shown else self.unknown_odds)


cdef void list_transitions(Stripes self, real *steps) noexcept nogil:
    cdef const double *t
    cdef real *out
    cdef double decay
    cdef int row, step, k
    for row in range(self.rows):
        t, out = &self.transitions[row + 1, 0], steps + row // HY_LANES * HY_LANES * HY_BACKWARD_STEPS + row % HY_LANES
        for step in range(HY_INSIDE):  # the odds carry the unit
            out[step * HY_LANES] = t[step] / self.unit if step in (HY_MM, HY_IM, HY_DM) else t[step]
        out[HY_INSIDE * HY_LANES] = 1
        out[HY_PER_I * HY_LANES] = self.unit / max(t[HY_IM], 1e-3)
        out[HY_PER_D * HY_LANES] = self.unit / max(t[HY_DM], 1e-3)
        decay = t[HY_DD]
        for step in range(3):
            for k in range(row + (1 << step), row + (2 << step)):
                decay *= self.transitions[k + 1, <int>HY_DD] if k < self.rows else 0
            out[(HY_DD_2 + step) * HY_LANES] = decay


cdef void stripe_transitions(Stripes self, real *steps, real *carries) noexcept nogil:
    cdef int block, lane, source, q, row, step
    cdef double decay, opening, extending
    cdef real *cell
    for block in range(self.blocks):
        for lane in range(HY_LANES):
            decay = 1
            for q in reversed(range(self.span)):
                row = (block * HY_LANES + lane) * self.span + q
                cell = steps + (block * self.span + q) * HY_STEPS * HY_LANES + lane
                opening, extending = (1., self.nu) if self.uniform else (0., 0.)
                if row < self.rows and not self.uniform:
                    for step in range(HY_OUT):
                        cell[step * HY_LANES] = self.transitions[row + 1, step]
                    if row == self.rows - 1:  # nothing may flow into the padding
                        cell[HY_MD * HY_LANES] = cell[HY_DD * HY_LANES] = 0
                    opening, extending = cell[HY_MD * HY_LANES], cell[HY_DD * HY_LANES]
                cell[HY_OUT * HY_LANES] = opening * decay
                decay *= extending
            carries[HY_FIRST_OUT * HY_LANES + lane] = cell[HY_OUT * HY_LANES]
            carries[HY_DECAY * HY_LANES + lane] = decay
        for source in range(-1, HY_LANES - 1):
            decay = 1
            for lane in range(source + 1, HY_LANES):
                carries[(source if source >= 0 else HY_ENTERING) * HY_LANES + lane] = decay
                decay *= carries[HY_DECAY * HY_LANES + lane]
        carries += HY_CARRIES * HY_LANES
