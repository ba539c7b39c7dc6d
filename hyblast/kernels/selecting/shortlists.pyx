"""Score or align the shortlists of many queries in one call, so that neither a query nor a pair waits for the GIL."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_LN2, exp, log
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.aligning.alignment cimport Aligner
from hyblast.kernels.selecting.bars cimport Bars, Null, Terms, bars_of, log_evalue_of, nats_for, terms_of
from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.selecting.contest cimport Contest
from hyblast.kernels.profiles.positions cimport Positions
from hyblast.kernels.aligning.screen cimport Screen
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.aligning.transcript cimport Found

cdef enum:
    SMALL_CELLS = 60_000
    MANY_SMALL = 48
    FIRST_SCREENED = 16


@cython.final
@cython.no_gc
cdef class Demands:
    """A query, and what its hits must be."""

    cdef Positions positions
    cdef Null null
    cdef double log_sequences, log_cutoff, share
    cdef Py_ssize_t places
    cdef int max_hsps
    cdef bint in_corridors
    cdef public double last  # the ln E that enough targets are sure to reach

    def __init__(self, Positions positions not None, calibration, double log_sequences, double log_cutoff,
                 bint in_corridors, int max_hsps, Py_ssize_t places, double share):
        """The cutoff is for one pair. Only the best `places` targets are wanted, and only those with this `share` of
        the best bit score; either may be 0."""
        self.positions = positions
        self.null = Null(calibration.K, calibration.H, calibration.beta, calibration.coupling)
        self.log_sequences, self.log_cutoff, self.in_corridors = log_sequences, log_cutoff, in_corridors
        self.max_hsps, self.places, self.share, self.last = max_hsps, places, share, INFINITY

    cpdef bint has_contest(self, Py_ssize_t targets) noexcept:
        """Whether this many targets cost less together than in slices, since the best of them rule others out."""
        return has_contest(self, targets)


cdef inline bint has_contest(Demands demands, Py_ssize_t targets) noexcept nogil:
    return demands.in_corridors and (
        demands.share > 0 or (demands.places > 0 and (targets > demands.places or demands.last < INFINITY)))


cdef struct Turn:  # one query's
    void *demands
    size_t end  # of its HSPs in the transcript


@cython.final
cdef class ShortlistAligner:
    """Working memory for one thread."""

    cdef Stripes stripes
    cdef Screen screen
    cdef Aligner aligner
    cdef Contest contest
    cdef Buffer terms, bars, scores, small, turns
    cdef readonly size_t aligned  # HSPs of the last call, before they were cut down
    cdef readonly int unfinished  # pairs of the last call that have more HSPs than were found

    def __init__(self, Aligner aligner not None):
        self.stripes, self.aligner, self.contest = Stripes(), aligner, Contest()
        self.screen = Screen(self.stripes)

    def __dealloc__(self):
        release(&self.terms)
        release(&self.bars)
        release(&self.scores)
        release(&self.small)
        release(&self.turns)

    def log_evalues(self, Demands demands not None, const uint8_t[::1] codes, const uint64_t[::1] offsets):
        """Return the ln E that align() would give each target, or inf where it would leave the target out."""
        cdef Py_ssize_t count = offsets.shape[0] - 1, k
        log_evalues = np.empty(count)
        cdef double[::1] out = log_evalues
        self.aligner.use(self.stripes)
        with nogil:
            self.run(demands, &codes[0], &offsets[0], count, False)
            for k in range(count):
                out[k] = log_evalue_of((<Terms *>self.terms.data)[k], (<double *>self.scores.data)[k])
                out[k] += demands.log_sequences
        return log_evalues

    def align(self, list queries, const int64_t[::1] ends, const uint8_t[::1] codes, const uint64_t[::1] offsets,
              const int64_t[::1] numbers):
        """Take each query's Demands and the end of its targets, and the targets' numbers.

        Return for each query its best targets in order, each as (ln E, number, HSPs). An HSP is its ln E and a
        tuple of its first fields.
        """
        cdef Py_ssize_t count = len(queries), k, first = 0
        cdef Turn *turns = <Turn *>reserve(&self.turns, count * sizeof(Turn))
        for k in range(count):
            turns[k].demands = <void *><Demands?>queries[k]
        self.aligner.use(self.stripes)
        self.unfinished = 0
        with nogil:
            for k in range(count):
                self.run(<Demands>turns[k].demands, &codes[0], &offsets[first], ends[k] - first, True)
                self.unfinished += self.aligner.unfinished
                self.aligned = self.aligner.transcript.found.used // sizeof(Found)
                first, turns[k].end = ends[k], self.aligned
        return [
            self.best(queries[k], turns[k - 1].end if k else 0, turns[k].end,
                      &offsets[ends[k - 1] if k else 0], &numbers[ends[k - 1] if k else 0])
            for k in range(count)
        ]

    cdef list best(self, Demands demands, size_t first, size_t end, const uint64_t *offsets, const int64_t *numbers):
        cdef const Found *found = <Found *>self.aligner.transcript.found.data
        cdef Terms terms
        cdef double log_evalue, zero = log(demands.null.K)
        cdef list targets = [], hsps = None
        cdef size_t k, start, stop
        for k in range(first, end):
            start, stop = offsets[found[k].target], offsets[found[k].target + 1]
            terms = terms_of(&demands.null, demands.positions.view.rows, stop - start)
            log_evalue = log_evalue_of(terms, found[k].nats) + demands.log_sequences
            if k == first or found[k].target != found[k - 1].target:
                hsps = []
                targets.append((log_evalue, numbers[found[k].target], hsps))
            scores = found[k].nats, (found[k].nats - zero) / M_LN2, exp(log_evalue)
            hsps.append((log_evalue, scores + self.aligner.transcript.fields(found + k)))
        targets.sort()
        return targets[:demands.places] if demands.places else targets

    cdef int run(self, Demands demands, const uint8_t *codes, const uint64_t *offsets, Py_ssize_t count,
                 bint to_record) except -1 nogil:
        cdef Terms *terms = <Terms *>reserve(&self.terms, count * sizeof(Terms))
        cdef Bars *bars = <Bars *>reserve(&self.bars, count * sizeof(Bars))
        cdef double *scores = <double *>reserve(&self.scores, count * sizeof(double))
        cdef Py_ssize_t k
        self.stripes.load(demands.positions)
        for k in range(count):
            terms[k] = terms_of(&demands.null, self.stripes.rows, offsets[k + 1] - offsets[k])
            bars[k] = bars_of(terms[k], max(nats_for(terms[k], demands.log_cutoff), -1))
        if demands.in_corridors:
            self.screen_small(codes, offsets, count, bars)
        self.aligner.in_corridors, self.aligner.wants_all = demands.in_corridors, demands.max_hsps != 1
        if not has_contest(demands, count):
            return self.aligner.run(codes, offsets, count, bars, to_record, scores)
        self.contest.begin(terms, count, demands.places, demands.last - demands.log_sequences, demands.share,
                           log(demands.null.K))
        return self.aligner.run_contest(codes, offsets, count, bars, to_record, scores, self.contest)

    cdef int screen_small(self, const uint8_t *codes, const uint64_t *offsets, Py_ssize_t count,
                          Bars *bars) except -1 nogil:
        """Screening many small matrices whole is quicker than making their corridors, which can only score less. A
        target that fails gets a floor that nothing reaches."""
        cdef int64_t *small = <int64_t *>reserve(&self.small, count * sizeof(int64_t))
        cdef double *highest = <double *>self.scores.data
        cdef Py_ssize_t k, chosen = 0, done = 0, failed = 0, size
        for k in range(count):
            small[chosen] = k
            chosen += (offsets[k + 1] - offsets[k]) * self.stripes.rows <= SMALL_CELLS
        if chosen < MANY_SMALL:
            return 0
        self.screen.load()
        while done < chosen and failed >= done // 4:  # it does not pay where most targets are hits
            size = chosen - done if done else FIRST_SCREENED
            self.screen.run(codes, offsets, small + done, size, NULL, highest)
            for k in range(size):
                if highest[k] < bars[small[done + k]].floor:
                    bars[small[done + k]].floor = INFINITY
                    failed += 1
            done += size
        return 0
