"""The null model of a target: its repeats and biased stretches, read from left to right (csrc/repeats.h).

Each column's odds are multiplied by a factor, 1 over the odds that the target's earlier residues give its residue.
Under that model the odds still average 1, so lambda stays 1, and a repeat earns only what it shares with the query
beyond what it shares with itself.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport uint64_t

from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.simd cimport HY_ACIDS, HY_CODES, HY_LANES, HY_PERIODS, active_kernels

cdef double DECAY = 0.9  # each longer period, and each earlier residue in the local composition, counts this much less
cdef double LEAST_ODDS = 100  # a sequence in which no stretch has these odds counts as having no repeat
cdef double STRETCH_COST = 0.1  # nats that the residues of a repeat must gain on average
cdef int SHORTEST_STRETCH = 24  # positions of the query that are averaged
cdef double GREATEST_ODDS = 1000  # of one residue, so that a float holds eight in a row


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


cdef class RepeatModel:
    def __init__(self, const double[:, ::1] odds, const uint8_t[::1] query, const double[:, ::1] distinct_odds=None,
                 const int[::1] odds_index=None, LearnedNull learned=None, float power=0):
        """`odds` are those of each amino acid (columns) a period after each (rows). A letter that the query lacks, or
        that is no amino acid, predicts nothing. `distinct_odds[odds_index]` are the query's own odds."""
        cdef bint used[HY_CODES]
        cdef Py_ssize_t a, b, k
        cdef double weight = (1 - DECAY) / (1 - DECAY ** <int>HY_PERIODS)
        self.kernels, self.learned, self.power = active_kernels(), learned, power
        for a in range(HY_CODES):
            used[a] = False
            for k in range(HY_LANES):
                self.model.like_query[a][k] = 1
        for k in range(query.shape[0]):
            used[query[k] % HY_CODES] = True
        for b in range(HY_CODES):
            for a in range(HY_CODES):
                self.model.odds[b][a] = min(odds[a, b], GREATEST_ODDS) if max(a, b) < HY_ACIDS and used[a] else 1
        for k in range(HY_PERIODS):
            self.model.shares[k] = weight
            weight *= DECAY
        self.query_factors = self.factors(query, learned=False)
        self.repeated = None
        if self.query_factors is not None:
            self.repeated = np.cumsum(np.append(0, -np.log(np.minimum(self.query_factors, 1))), dtype=np.float64)
        if self.query_factors is not None and distinct_odds is not None:
            learn_stretches(self, distinct_odds, np.asarray(odds_index)[self.in_repeats()])

    cdef bint fill(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil:
        """Write each residue's factor without the learned part, and return whether the sequence has a repeat."""
        cdef float least = 1 / LEAST_ODDS, run = 1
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
        self.kernels.learned_odds(&self.learned.model, codes, length, self.power, factors)
        if has_repeats:
            self.kernels.repeats(&self.model, codes, length, factors, factors)
        else:
            for k in range(length):
                factors[k] = 1 / factors[k]

    cdef bint fill_whole(self, const uint8_t *codes, size_t length, float *factors) noexcept nogil:
        """Write each residue's whole factor, and return False if they all count as 1."""
        cdef bint has_repeats = self.fill(codes, length, factors)
        if self.learned is not None:
            self.refill(codes, length, has_repeats, factors)
        return has_repeats or self.learned is not None

    def factors(self, const uint8_t[::1] codes, bint learned=True):
        """Return each residue's factor, or None if they all count as 1."""
        factors = np.empty(codes.shape[0], dtype=np.float32)
        cdef float[::1] out = factors
        if learned:
            return factors if self.fill_whole(&codes[0], codes.shape[0], &out[0]) else None
        return factors if self.fill(&codes[0], codes.shape[0], &out[0]) else None

    def in_repeats(self):
        """Return which of the query's residues lie in a stretch that is well predicted. It must have factors."""
        cdef const float[::1] gains = -np.log(self.query_factors) - np.float32(STRETCH_COST)
        cdef double[::1] ending = np.empty(gains.shape[0])  # the best stretch that ends at each residue
        inside = np.empty(gains.shape[0], dtype=bool)
        cdef uint8_t[::1] out = inside.view(np.uint8)
        cdef double run = 0
        cdef Py_ssize_t k
        for k in range(gains.shape[0]):
            ending[k] = run = max(run, 0) + gains[k]
        run = 0  # the best stretch that follows
        for k in reversed(range(gains.shape[0])):
            out[k] = min(ending[k], run + gains[k]) > 0 and ending[k] + run >= log(LEAST_ODDS)
            run = max(run + gains[k], 0)
        return inside

    def greatest_discounts(self, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return for each target the most nats that its factors can take from an alignment."""
        discounts = np.zeros(offsets.shape[0] - 1)
        cdef double[::1] out = discounts
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        cdef float *factors
        cdef size_t length
        cdef Py_ssize_t k
        with nogil:
            for k in range(out.shape[0]):
                length = offsets[k + 1] - offsets[k]
                factors = <float *>reserve(&memory, length * sizeof(float))
                if self.fill_whole(&codes[offsets[k]], length, factors):
                    out[k] = discount_of(factors, length, True)
            release(&memory)
        return discounts


cdef learn_stretches(RepeatModel self, const double[:, ::1] distinct_odds, const int[::1] repeated):
    """Cut the positions in the query's repeats into stretches, which overlap if they are few, and average each."""
    cdef Py_ssize_t count = repeated.shape[0], lane, b, k, first
    cdef Py_ssize_t size = min(count, max(SHORTEST_STRETCH, (count + HY_LANES - 1) // HY_LANES))
    cdef double total
    for lane in range(HY_LANES if count else 0):
        first = (count - size) * lane // (HY_LANES - 1)
        for b in range(HY_ACIDS):
            total = 0
            for k in range(first, first + size):
                total += distinct_odds[repeated[k], b]
            self.model.like_query[b][lane] = min(total / size, GREATEST_ODDS)


cdef double restored(double discounted, double plain, double trusted) noexcept nogil:
    """Return a pair's score, which goes over from the discounted to the plain one beyond a bar."""
    cdef double share = (discounted - trusted) / <double>RETURN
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
