"""The null model of a target: its repeats and biased stretches, read from left to right (csrc/repeats.h).

Each column's odds are multiplied by a factor, 1 over the odds that the target's earlier residues give its residue.
Under that model the odds still average 1, so lambda stays 1, and a repeat earns only what it shares with the query
beyond what it shares with itself.
"""

import numpy as np

cimport cython
from libc.math cimport log, logf
from libc.stdint cimport int64_t

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.simd cimport HY_ACIDS, HY_CODES, HY_LANES, active_kernels
from hyblast.kernels.tuning cimport (
    GREATEST_RESIDUE_ODDS, LEARNED_FEW_NATS, LEARNED_HIGH_POWER, LEARNED_LOW_POWER, LEARNED_MANY_NATS,
    LEAST_REPEAT_ODDS, PERIOD_DECAY, REPEAT_PERIODS, REPEAT_RESIDUE_NATS, RESTORING_NATS, SHORTEST_STRETCH,
    USUAL_LEARNED_GAIN,
)


@cython.final
cdef class LearnedNull:
    """The odds of a residue outside repeats, given those before it (csrc/learned.h)."""

    def __init__(self, weights):
        def padded(table):  # with a row for every code
            return np.pad(table, [(0, 0), (0, HY_CODES - HY_ACIDS), (0, 0)][:table.ndim]).tolist()

        self.model.lags, self.model.running = padded(weights["null_lags"]), padded(weights["null_running"])
        self.model.last = padded(weights["null_last_weights"] / np.log(2))
        self.model.bias, self.model.decays = weights["null_bias"].tolist(), weights["null_decays"].tolist()
        for k in range(HY_ACIDS):
            self.model.last_bias[k] = weights["null_last_bias"][k] / np.log(2)
            self.model.background[k] = weights["background"][k]

    def gains(self, const uint8_t[::1] codes):
        """Return ln of each residue's odds."""
        odds = np.empty(codes.shape[0], dtype=np.float32)
        cdef float[::1] out = odds
        active_kernels().learned_odds(&self.model, &codes[0], codes.shape[0], 1, &out[0])
        return np.log(odds)

    def powers(self, const uint8_t[::1] codes, const int64_t[::1] bounds):
        """Return power_for() each query, whose codes are from bounds[k] to bounds[k + 1] - 1."""
        cdef const hy_kernels *kernels = active_kernels()
        powers = np.empty(bounds.shape[0] - 1)
        cdef double[::1] out = powers
        cdef Py_ssize_t k
        with nogil:
            for k in range(out.shape[0]):
                out[k] = self.power_for(kernels, &codes[bounds[k]], bounds[k + 1] - bounds[k])
        return powers

    cdef void fill_gains(self, const hy_kernels *kernels, const uint8_t *codes, int count, float *out) noexcept nogil:
        """Write the nats by which each residue is predicted better than most proteins' are."""
        cdef int k
        kernels.learned_odds(&self.model, codes, count, 1, out)
        for k in range(count):
            out[k] = logf(out[k]) - USUAL_LEARNED_GAIN

    cdef float power_for(self, const hy_kernels *kernels, const uint8_t *codes, int count) except -1 nogil:
        """Return the power to which the odds are raised for this query.

        The whole discount costs an ordinary protein true hits. But a query that is itself predicted well, such as a
        membrane protein or a coiled coil, resembles every other of its kind, and needs all of it.
        """
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        cdef float *gains = <float *>reserve(&memory, count * sizeof(float))
        cdef double run = 0, best = 0
        cdef int k
        self.fill_gains(kernels, codes, count, gains)
        for k in range(count):
            run = max(run + gains[k], 0)
            best = max(best, run)
        release(&memory)
        cdef double share = min(max((best - LEARNED_FEW_NATS) / (LEARNED_MANY_NATS - LEARNED_FEW_NATS), 0), 1)
        return LEARNED_LOW_POWER + (LEARNED_HIGH_POWER - LEARNED_LOW_POWER) * share


@cython.final
cdef class RepeatModel:
    """That of one query at a time."""

    def __init__(self):
        cdef double weight = (1 - PERIOD_DECAY) / (1 - PERIOD_DECAY ** <int>REPEAT_PERIODS)
        cdef int a, b
        self.kernels = active_kernels()
        for a in range(HY_CODES):
            for b in range(HY_CODES):
                self.model.odds[a][b] = 1
        for a in range(REPEAT_PERIODS):
            self.model.shares[a] = weight
            weight *= PERIOD_DECAY

    def __dealloc__(self):
        release(&self.memory)

    cdef int load(self, const double *odds, const uint8_t *query, int rows, bint with_own=True) except -1 nogil:
        """Take up a query, and return whether it has a repeat.

        `odds` are NULL, or those of each amino acid (columns) a period after each (rows). A letter that the query
        lacks, or that is no amino acid, predicts nothing.
        """
        cdef unsigned used = 0
        cdef int a, b, k
        for k in range(rows if odds else 0):
            used |= 1u << query[k] % HY_CODES
        for a in range(HY_ACIDS):
            for b in range(HY_ACIDS):
                self.model.odds[b][a] = min(odds[a * HY_ACIDS + b], GREATEST_RESIDUE_ODDS) if used >> a & 1 else 1
        for a in range(HY_CODES):
            for k in range(HY_LANES):
                self.model.like_query[a][k] = 1
        cdef double *repeated = <double *>reserve(&self.memory, (rows + 1) * (2 * sizeof(double) + sizeof(float) + 1))
        cdef double *gains = repeated + rows + 1
        cdef float *own = <float *>(gains + rows)
        cdef uint8_t *inside = <uint8_t *>(own + rows)
        self.rows, self.own, self.repeated, self.inside, self.learned = rows, NULL, NULL, NULL, NULL
        if not (with_own and self.fill(query, rows, own)):
            return False
        repeated[0] = 0
        for k in range(rows):
            gains[k] = -logf(own[k])
            repeated[k + 1] = repeated[k] + max(gains[k], 0)
        mark_repeats(gains, rows, inside)
        self.own, self.repeated, self.inside = own, repeated, inside
        return True

    cdef void learn_stretches(self, const double *distinct_odds, const int *index) noexcept nogil:
        """Cut the positions in the query's repeats into stretches, which overlap if they are few, and average each."""
        cdef double totals[HY_ACIDS]
        cdef int count = 0, lane, b, k, first, seen
        for k in range(self.rows if self.inside else 0):
            count += self.inside[k]
        cdef int size = min(count, max(<int>SHORTEST_STRETCH, (count + HY_LANES - 1) // HY_LANES))
        for lane in range(HY_LANES if count else 0):
            first, seen = (count - size) * lane // (HY_LANES - 1), 0
            for b in range(HY_ACIDS):
                totals[b] = 0
            for k in range(self.rows):
                seen += self.inside[k]
                for b in range(HY_ACIDS if self.inside[k] and first < seen <= first + size else 0):
                    totals[b] += distinct_odds[<size_t>index[k] * HY_ACIDS + b]
            for b in range(HY_ACIDS):
                self.model.like_query[b][lane] = min(totals[b] / size, GREATEST_RESIDUE_ODDS)

    cdef bint fill(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil:
        """Write each residue's factor without the learned part, and return whether the sequence has a repeat."""
        cdef float least = 1 / LEAST_REPEAT_ODDS, run = 1
        cdef size_t k
        self.kernels.repeats(&self.model, codes, length, NULL, factors)
        for k in range(length):
            run = min(run, <float>1) * factors[k]
            if run < least:
                return True
        return False

    cdef void refill(self, const uint8_t *codes, size_t length, bint has_repeats, float *factors) noexcept nogil:
        """Write each residue's factor with the learned part, which there must be."""
        cdef size_t k
        self.kernels.learned_odds(self.learned, codes, length, self.power, factors)
        if has_repeats:
            self.kernels.repeats(&self.model, codes, length, factors, factors)
        else:
            for k in range(length):
                factors[k] = 1 / factors[k]

    cdef bint fill_whole(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil:
        """Write each residue's whole factor, and return False if they all count as 1."""
        cdef bint has_repeats = self.fill(codes, length, factors)
        if self.learned != NULL:
            self.refill(codes, length, has_repeats, factors)
        return has_repeats or self.learned != NULL

    def factors(self, const uint8_t[::1] codes):
        """Return each residue's factor, or None if they all count as 1."""
        factors = np.empty(codes.shape[0], dtype=np.float32)
        cdef float[::1] out = factors
        return factors if self.fill_whole(&codes[0], codes.shape[0], &out[0]) else None

    def in_repeats(self):
        """Return which of the query's residues lie in a stretch that is well predicted."""
        return np.frombuffer(self.inside[:self.rows] if self.inside else bytes(self.rows), bool)


cdef void mark_repeats(double *ending, int count, uint8_t *inside) noexcept nogil:
    """`ending` has the nats that each residue gains. They are replaced by the best stretch that ends there."""
    cdef double run = 0, gain
    cdef int k
    for k in range(count):
        ending[k] = run = max(run, 0) + ending[k] - REPEAT_RESIDUE_NATS
    run = 0  # the best stretch that follows
    for k in reversed(range(count)):
        gain = ending[k] - (max(ending[k - 1], 0) if k else 0)
        inside[k] = min(ending[k], run + gain) > 0 and ending[k] + run >= log(LEAST_REPEAT_ODDS)
        run = max(run + gain, 0)


cdef double restored(double discounted, double plain, double trusted) noexcept nogil:
    """Return a pair's score: the discounted one up to `trusted`, which rises to the plain one over RESTORING_NATS."""
    cdef double share = (discounted - trusted) / <double>RESTORING_NATS
    if share >= 1 or discounted >= plain:
        return plain
    return discounted + max(share, 0) * (plain - discounted)


cdef double discount_of(const float *factors, size_t length, bint greatest) noexcept nogil:
    """Return the nats that a run of factors takes off; for the `greatest`, leaving out those that add."""
    cdef double nats = 0, product = 1
    cdef size_t k
    for k in range(length):
        product *= min(factors[k], <float>1) if greatest else factors[k]
        if k % 64 == 63:
            nats, product = nats - log(product), 1
    return nats - log(product)
