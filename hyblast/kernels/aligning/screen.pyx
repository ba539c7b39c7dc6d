"""An upper bound on the hybrid score of many targets, faster than the score itself (csrc/screen.h)."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_LN2, expf, log

from hyblast.kernels.buffers cimport release, reserve, zeros
from hyblast.kernels.profiles.evalues cimport log_evalue_of, terms_of
from hyblast.kernels.profiles.positions cimport PositionsBatch, Source
from hyblast.kernels.simd cimport (
    HY_CODES, HY_DD, HY_DI, HY_DM, HY_FLOAT_EXPONENT, HY_II, HY_IM, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_OUT, HY_UNKNOWN,
    active_kernels, hy_screened,
)
from hyblast.kernels.profiles.stripes cimport leaving

cdef enum:
    MOST_LANES = 16
    STEPS = 5  # of a row, in the order of hy_screen.steps


@cython.final
cdef class Screen:
    """For the profile that some Stripes hold, and for one thread."""

    def __init__(self, Stripes stripes not None):
        self.kernels, self.stripes = active_kernels(), stripes
        if stripes.rows:
            with nogil:
                self.load()

    def __dealloc__(self):
        release(&self.numbers)
        release(&self.odds)
        release(&self.by_row)
        release(&self.steps)
        release(&self.scratch)

    cdef int load(self) except -1 nogil:
        """Lay out the profile for the kernel. Positions with the same odds and gap costs share one row of the table."""
        cdef int rows = self.stripes.rows, unknown = self.stripes.view.distinct, count = 0, row, letter, own
        cdef int *index = <int *>zeros(&self.numbers, (rows + unknown + 1) * sizeof(int))
        cdef int *known = index + rows  # for each of the profile's distinct rows and for X, 1 more than its number here
        cdef size_t most = min(rows, unknown + 1) if self.stripes.view.uniform_gaps else rows
        cdef float *by_row = <float *>zeros(&self.by_row, most * HY_CODES * sizeof(float))
        cdef double[HY_OUT] into
        for row in range(rows):
            own = self.stripes.view.index[row] if self.stripes.codes[row] < HY_UNKNOWN else unknown
            if not (known[own] and self.stripes.view.uniform_gaps):
                raised(self.stripes, row, into)
                for letter in range(HY_LETTERS):
                    by_row[<size_t>count * HY_CODES + letter] = into[HY_MM] * (
                        self.stripes.odds[<size_t>own * HY_LETTERS + letter] if own < unknown and letter < HY_UNKNOWN
                        else self.stripes.view.unknown_odds)
                count += 1
                known[own] = count
            index[row] = known[own] - 1
        cdef size_t distinct = (count + 3) // 4 * 4
        cdef float *odds = <float *>zeros(&self.odds, (HY_LETTERS + 1) * distinct * sizeof(float))
        for row in range(count):
            for letter in range(HY_LETTERS):
                odds[letter * distinct + row] = by_row[<size_t>row * HY_CODES + letter]
        self.profile = hy_screen(rows, distinct, index, odds, &self.stripes.letter[0], self.stripes.mu, self.stripes.nu,
                                 NULL, NULL, by_row)
        if not self.stripes.uniform:
            self.profile.steps = scaled_steps(self.stripes, <float *>reserve(&self.steps, rows * STEPS * sizeof(float)))
        self.slack = log(gap_weight(self.stripes)) + 1e-3
        return 0

    def bounds(self, const uint8_t[::1] codes, const uint64_t[::1] offsets, const int64_t[::1] targets,
               const float[::1] factors=None):
        """Return for each target a number of nats that its score does not exceed. Long targets are best put first.

        `factors` has one for each code.
        """
        bounds = np.empty(targets.shape[0])
        cdef double[::1] out = bounds
        cdef const float *given = NULL
        if factors is not None:
            given = &factors[0]
        if targets.shape[0]:
            with nogil:
                self.run(&codes[0], &offsets[0], &targets[0], targets.shape[0], given, &out[0])
        return bounds

    def mean_bounds(self, PositionsBatch profiles not None, const uint8_t[::1] codes, const uint64_t[::1] offsets,
                    const float[::1] gains, double most):
        """Return for each profile the mean of all the targets' bounds(), less the slack, with none counting for over
        `most` nats. A code's factor is e to the minus its gain, raised to the power of the profile's learned null."""
        cdef const int64_t[::1] targets = np.arange(offsets.shape[0] - 1)
        cdef float[::1] factors = np.empty(gains.shape[0], np.float32)
        cdef double[::1] bounds = np.empty(targets.shape[0])
        means = np.zeros(profiles.chosen.shape[0])
        cdef double[::1] out = means
        cdef Source source
        cdef Py_ssize_t number, k
        with nogil:
            for number in range(out.shape[0]):
                source = profiles.get(number)
                self.stripes.load(&source)
                self.load()
                for k in range(gains.shape[0]):
                    factors[k] = expf(-source.null_power * gains[k])
                self.run(&codes[0], &offsets[0], &targets[0], targets.shape[0], &factors[0], &bounds[0])
                for k in range(targets.shape[0]):
                    out[number] += min(bounds[k] - self.slack, most) / targets.shape[0]
        return means

    def bounds_for(self, PositionsBatch proteins not None, Py_ssize_t number, const uint8_t[::1] codes,
                   const uint64_t[::1] offsets, const int64_t[::1] targets):
        """Load one protein of a batch. Return two rows: its bounds() for some targets, and the ln E that each of those
        would have within its one pair."""
        cdef Source source = proteins.get(number)
        found = np.empty((2, targets.shape[0]))
        cdef double[:, ::1] out = found
        cdef Py_ssize_t k
        with nogil:
            self.stripes.load(&source)
            self.load()
            self.run(&codes[0], &offsets[0], &targets[0], targets.shape[0], NULL, &out[0, 0])
            for k in range(targets.shape[0]):
                if out[0, k] != out[0, k]:  # a float overflowed
                    out[0, k] = INFINITY
                out[1, k] = log_evalue_of(
                    terms_of(&source.null, source.view.rows, offsets[targets[k] + 1] - offsets[targets[k]]), out[0, k])
        return found

    cdef int run(self, const uint8_t *codes, const uint64_t *offsets, const int64_t *targets, size_t count,
                 const float *factors, double *out) except -1 nogil:
        cdef size_t floats = <size_t>(4 * self.profile.distinct + 2 * self.profile.rows) * MOST_LANES, k
        self.profile.scratch = reserve(&self.scratch, floats * sizeof(float) + count * sizeof(hy_screened))
        cdef hy_screened *screened = <hy_screened *>(<float *>self.profile.scratch + floats)
        for k in range(count):
            screened[k].codes = codes + offsets[targets[k]]
            screened[k].factors = <float *>factors + offsets[targets[k]] if factors else NULL
            screened[k].length = offsets[targets[k] + 1] - offsets[targets[k]]
        self.kernels.screen(&self.profile, screened, count)
        for k in range(count):
            out[k] = log(screened[k].peak) + HY_FLOAT_EXPONENT * M_LN2 + self.slack
        return 0


cdef inline void raised(Stripes stripes, int row, double *t) noexcept nogil:
    """Copy a row's transitions, with none under 1e-9, so that scaled_steps() can divide by them. Raising a transition
    can only raise the score, so the bound stays a bound."""
    cdef int step
    for step in range(HY_OUT):
        t[step] = max(leaving(stripes, row)[step], 1e-9)


cdef const float *scaled_steps(Stripes stripes, float *steps) noexcept nogil:
    """Write each row's transitions with D and I in units of their opening weights, which saves the kernel work."""
    cdef double[HY_OUT] t
    cdef double opened
    cdef float *out
    cdef int row
    raised(stripes, 0, t)
    for row in range(stripes.rows):
        opened, out = t[HY_MD], steps + <size_t>row * STEPS
        raised(stripes, row + 1, t)
        out[0], out[1] = t[HY_DM] * opened / t[HY_MM], t[HY_IM] * t[HY_MI] / t[HY_MM]
        out[2], out[3], out[4] = t[HY_DI] * opened / t[HY_MI], t[HY_II], t[HY_DD] * opened / t[HY_MD]
    return steps


cdef double gap_weight(Stripes stripes) noexcept nogil:
    """The most that S + D + I can be when no S exceeds 1."""
    cdef double[HY_OUT] t
    cdef double d = 0, i, most = 1
    cdef int row
    raised(stripes, 0, t)
    for row in range(stripes.rows):
        d = t[HY_MD] + t[HY_DD] * d
        raised(stripes, row + 1, t)
        i = (t[HY_MI] + t[HY_DI] * d) / max(1 - t[HY_II], 1e-9)
        most = max(most, 1 + (d + i))
    return most
