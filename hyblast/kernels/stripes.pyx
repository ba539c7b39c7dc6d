"""A Profile in the striped layout of csrc/kernels.h. Each form of it is made when first needed."""

import numpy as np

from libc.string cimport memset

from hyblast.kernels.buffers cimport append, release
from hyblast.kernels.simd cimport (
    HY_CARRIES, HY_DD, HY_DECAY, HY_DM, HY_ENTERING, HY_FIRST_OUT, HY_II, HY_LANES, HY_LETTERS, HY_MASKED, HY_MD, HY_MI,
    HY_MM, HY_OUT, HY_STEPS, HY_UNKNOWN,
)

cdef enum:
    BLOCK_ROWS = 256  # at most; the range argument in csrc/hybrid.h rests on this


cdef class Stripes:
    def __init__(self, profile):
        cdef int code, row, size
        self.odds, self.transitions, self.codes = profile.letter_odds(), profile.transitions_by_row(), profile.codes
        self.use_mask, self.hidden_odds = profile.use_mask, profile.HIDDEN_ODDS
        self.rows = self.odds.shape[0]
        self.blocks = (self.rows + BLOCK_ROWS - 1) // BLOCK_ROWS
        self.span = 2 * ((self.rows - 1) // (self.blocks * HY_LANES * 2) + 1)
        size = self.span * HY_LANES
        self.place = np.empty(self.rows, dtype=np.intc)
        for row in range(self.rows):
            self.place[row] = row // size * size + row % self.span * HY_LANES + row % size // self.span
        for code in range(HY_CODES):
            self.letter[0][code] = code % HY_MASKED if code % HY_MASKED < HY_LETTERS else HY_UNKNOWN
            self.letter[1][code] = HY_UNKNOWN if code >= HY_MASKED and self.use_mask else self.letter[0][code]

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
            release(&self.steps[wide])
            release(&self.carries[wide])

    cdef int prepare(self, bint wide, bint hide) except -1 nogil:
        """Make the tables in double or float, with repeats and X hidden or with every letter at its real odds."""
        cdef size_t vector = HY_LANES * (sizeof(double) if wide else sizeof(float))
        cdef size_t vectors = self.blocks * self.span
        cdef void *odds
        cdef void *steps
        cdef void *carries
        if not self.tables[wide][hide].used:
            odds = append(&self.tables[wide][hide], HY_LETTERS * vectors * vector)
            memset(odds, 0, HY_LETTERS * vectors * vector)
            if wide:
                stripe_odds(self, <double *>odds, hide)
            else:
                stripe_odds(self, <float *>odds, hide)
        if not self.carries[wide].used:
            steps = append(&self.steps[wide], HY_STEPS * vectors * vector)
            carries = append(&self.carries[wide], HY_CARRIES * self.blocks * vector)
            memset(steps, 0, self.steps[wide].used)
            memset(carries, 0, self.carries[wide].used)
            if wide:
                stripe_transitions(self, <double *>steps, <double *>carries)
            else:
                stripe_transitions(self, <float *>steps, <float *>carries)
        return 0


cdef void stripe_odds(Stripes self, real *out, bint hide) noexcept nogil:
    cdef size_t stride = self.blocks * self.span * HY_LANES
    cdef int row, letter, shown
    for row in range(self.rows):
        shown = HY_LETTERS if not hide else 0 if self.codes[row] >= HY_UNKNOWN else HY_UNKNOWN
        for letter in range(HY_LETTERS):
            out[letter * stride + self.place[row]] = self.unit * (
                self.odds[row, letter] if letter < shown else self.hidden_odds)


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
