"""Aligning each query's candidates, the most promising first, and only while they can still be reported.

A TopK knows the score that a target needs for a place under -k and --top. A PairAligner asks it before each pair, and
spends nothing on one whose ceiling is lower. A pair's HSPs depend on that pair alone, so the report is the same as if
all had been aligned.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport INT64_MAX, uint8_t
from libc.stdlib cimport qsort

from hyblast.kernels.buffers cimport append, release, zeros
from hyblast.kernels.selecting.table cimport Row, clear_table, release_table, row_count, table_bytes

cdef enum:  # what a call is to find for each candidate
    BOUNDS, SCORES, HSPS

cdef double TIE = 1e-6  # a pair that is this near a threshold, in ln E or in bits, is aligned, and the selector decides

CANDIDATE_BYTES = sizeof(Candidate)


cdef struct Pair:  # the candidates of one query and one target
    Py_ssize_t first, end
    Score most  # that it can reach
    double promise  # the lower, the sooner it is aligned


@cython.final
cdef class TopK:
    """The best targets of one query so far. Threads that share the query's candidates share this too."""

    def __init__(self, Cutoffs cutoffs=None, Py_ssize_t candidates=0):
        if cutoffs is not None:
            self.begin(cutoffs, candidates)

    def __dealloc__(self):
        release(&self.heap)

    cdef void begin(self, Cutoffs cutoffs, Py_ssize_t candidates) noexcept nogil:
        """Start on a query that has at most this many candidates in all."""
        self.heap.used, self.least_bits = 0, cutoffs.min_bits if cutoffs.min_bits else -INFINITY
        self.places, self.share = 0, 0
        if cutoffs.is_regional:
            return
        # -k goes by E-value and comes before --top, which goes by bits. So a target that --top will drop may still take
        # one of the -k places from another. --top can therefore spare alignments only if -k has a place for every one.
        if 0 < cutoffs.max_targets < candidates:
            self.places = cutoffs.max_targets
        elif cutoffs.top >= 0:
            self.share = 1 - cutoffs.top / 100

    cdef Place last(self, double *least_bits) noexcept nogil:
        """Return the place that a target must beat, and set the bit score that it must reach."""
        with self.lock:
            least_bits[0] = self.least_bits
            if self.places and self.heap.used == self.places * sizeof(Place):
                return (<Place *>self.heap.data)[0]
        return Place(INFINITY, INT64_MAX)

    cdef int enter(self, int64_t target, Score score) except -1 nogil:
        cdef Place new = Place(score.log_evalue, target)
        with self.lock:
            if self.share and score.bits > 0:
                self.least_bits = max(self.least_bits, self.share * score.bits)
            if self.heap.used < self.places * sizeof(Place):
                append(&self.heap, sizeof(Place))
                add_to_heap(<Place *>self.heap.data, self.heap.used // sizeof(Place) - 1, new)
            elif self.places and is_worse((<Place *>self.heap.data)[0], new):
                replace_worst(<Place *>self.heap.data, self.places, new)
        return 0


cdef class PairAligner:
    """Working memory for one thread. A subclass aligns one kind of pair, and is given the sequences first.

    The three methods take the bytes of Candidates, in which a query's lie together, and among those a target's. If
    they are only some of one query's, `shared` is the TopK of them all.
    """

    def __dealloc__(self):
        release_table(&self.table)
        release(&self.pairs)

    def find_bounds(self, candidates, Cutoffs cutoffs):
        """Give each candidate a lower bound on its ln E, where nothing is known yet and one is cheap to find."""
        run(self, candidates, cutoffs, None, BOUNDS)

    def find_scores(self, candidates, Cutoffs cutoffs, TopK shared=None):
        """Give each candidate its exact ln E, or infinity if it cannot be reported whatever others are added."""
        run(self, candidates, cutoffs, shared, SCORES)

    def find_hsps(self, candidates, Cutoffs cutoffs, TopK shared=None):
        """Return the bytes of a table's rows and text. It holds all that the selector would keep, and a little more."""
        run(self, candidates, cutoffs, shared, HSPS)
        return table_bytes(&self.table)

    cdef int take_query(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        """Get ready for the query that has these candidates."""
        return 0

    cdef int bound(self, Py_ssize_t first, Py_ssize_t end, double log_cutoff, Score *most,
                   double *promise) except -1 nogil:
        """Lower `most` to the best that a pair can score, if that is known, and set a guess at its ln E."""
        return 0

    cdef int align(self, Py_ssize_t first, Py_ssize_t end, const Demand *demand) except -1 nogil:
        """Add a pair's HSPs to the table."""
        return 0

    cdef int list_pairs(self, Py_ssize_t first, Py_ssize_t end, bint is_ranked) except -1 nogil:
        cdef const Candidate *candidates = self.candidates
        cdef double log_cutoff = log(self.cutoffs.evalue)
        cdef Py_ssize_t k
        cdef Pair *pair
        self.pairs.used = 0
        for k in range(first + 1, end + 1):
            if k == end or candidates[k].target != candidates[first].target:
                pair = <Pair *>append(&self.pairs, sizeof(Pair))
                pair[0] = Pair(first, k, Score(-INFINITY, INFINITY), -INFINITY)
                if candidates[first].known != UNKNOWN:
                    pair.most.log_evalue = pair.promise = candidates[first].log_evalue
                elif is_ranked:
                    self.bound(first, k, log_cutoff, &pair.most, &pair.promise)
                first = k
        if is_ranked:
            qsort(self.pairs.data, self.pairs.used // sizeof(Pair), sizeof(Pair), by_promise)
        return 0

    cdef int run_query(self, Py_ssize_t first, Py_ssize_t end, TopK best, int goal) except -1 nogil:
        cdef Candidate *candidates = <Candidate *>self.candidates
        cdef Demand demand
        cdef Place last
        cdef Score score
        cdef Py_ssize_t turn, before
        self.take_query(first, end)
        self.list_pairs(first, end, goal == BOUNDS or best.places or best.share)
        demand.log_cutoff = log(self.cutoffs.evalue)
        demand.wants_columns = self.cutoffs.needs_alignment or (goal == HSPS and self.cutoffs.needs_columns)
        demand.wants_further = self.cutoffs.needs_alignment or (
            goal == HSPS and (self.cutoffs.max_hsps != 1 or self.cutoffs.culling_limit))  # culling may drop the best
        cdef const Pair *pair
        for turn in range(self.pairs.used // sizeof(Pair)):
            pair = <Pair *>self.pairs.data + turn
            if goal == BOUNDS:
                if candidates[pair.first].known == UNKNOWN and pair.most.log_evalue > -INFINITY:
                    set_known(candidates, pair, pair.most.log_evalue, LOWER_BOUND)
                continue
            last, score = best.last(&demand.threshold.bits), Score(INFINITY, -INFINITY)
            demand.threshold = Score(min(last.log_evalue, demand.log_cutoff) + TIE, demand.threshold.bits - TIE)
            if candidates[pair.first].known == EXACT and (
                    goal == SCORES or is_worse(Place(pair.most.log_evalue, candidates[pair.first].target), last)):
                score.log_evalue = pair.most.log_evalue
            elif pair.most.log_evalue <= demand.threshold.log_evalue and pair.most.bits >= demand.threshold.bits:
                before = row_count(&self.table)
                self.align(pair.first, pair.end, &demand)
                score = best_passing(self.cutoffs, <Row *>self.table.rows.data + before,
                                     row_count(&self.table) - before)
                self.aligned += row_count(&self.table) > before
            if score.log_evalue < INFINITY:
                best.enter(candidates[pair.first].target, score)
            if goal == SCORES:
                set_known(candidates, pair, score.log_evalue, EXACT)
                clear_table(&self.table)
        last = best.last(&score.bits)
        for turn in range(first, end if goal == SCORES else first):
            if is_worse(Place(candidates[turn].log_evalue, candidates[turn].target), last):
                candidates[turn].log_evalue = INFINITY
        return 0


cdef run(PairAligner self, uint8_t[::1] given, Cutoffs cutoffs, TopK shared, int goal):
    cdef Py_ssize_t count = given.shape[0] // sizeof(Candidate), first = 0, end
    cdef TopK best = shared or TopK()
    self.cutoffs, self.aligned, self.unfinished = cutoffs, 0, 0
    clear_table(&self.table)
    if not count:
        return
    self.candidates = <Candidate *>&given[0]
    with nogil:
        for end in range(1, count + 1):
            if end == count or self.candidates[end].query != self.candidates[first].query:
                if shared is None:  # while scores are sought, more candidates may follow
                    best.begin(cutoffs, end - first if goal == HSPS else INT64_MAX)
                self.run_query(first, end, best, goal)
                first = end


def sort_candidates(const uint8_t[::1] given, Py_ssize_t queries):
    """Return the bytes of these Candidates in the order of their queries, targets and pieces."""
    cdef Py_ssize_t count = given.shape[0] // sizeof(Candidate), k, first = 0, query
    result = np.empty(given.shape[0], np.uint8)
    if not count:
        return result
    cdef uint8_t[::1] memory = result
    cdef const Candidate *source = <Candidate *>&given[0]
    cdef Candidate *ordered = <Candidate *>&memory[0]
    cdef Buffer counts = Buffer(NULL, 0, 0, NULL)
    cdef Py_ssize_t *ends = <Py_ssize_t *>zeros(&counts, (queries + 1) * sizeof(Py_ssize_t))
    with nogil:
        for k in range(count):
            ends[source[k].query + 1] += 1
        for query in range(queries):
            ends[query + 1] += ends[query]
        for k in range(count):
            ordered[ends[source[k].query]] = source[k]
            ends[source[k].query] += 1
        for query in range(queries):
            for k in range(first + 1, ends[query]):
                if by_piece(ordered + k - 1, ordered + k) > 0:
                    qsort(ordered + first, ends[query] - first, sizeof(Candidate), by_piece)
                    break
            first = ends[query]
        release(&counts)
    return result


cdef Score best_passing(Cutoffs cutoffs, const Row *rows, Py_ssize_t count) noexcept nogil:
    cdef Score best = Score(INFINITY, -INFINITY)
    cdef Py_ssize_t k
    for k in range(count):
        if rows[k].log_evalue < best.log_evalue and cutoffs.passes(rows + k):
            best = Score(rows[k].log_evalue, rows[k].bits)
    return best


cdef inline void set_known(Candidate *candidates, const Pair *pair, double log_evalue, int known) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(pair.first, pair.end):
        candidates[k].log_evalue, candidates[k].known = log_evalue, known


cdef inline bint is_worse(Place one, Place other) noexcept nogil:
    return one.log_evalue > other.log_evalue or (one.log_evalue == other.log_evalue and one.target > other.target)


cdef void add_to_heap(Place *heap, Py_ssize_t place, Place new) noexcept nogil:
    while place and is_worse(new, heap[(place - 1) // 2]):
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = new


cdef void replace_worst(Place *heap, Py_ssize_t count, Place new) noexcept nogil:
    cdef Py_ssize_t place = 0, child = 1
    while child < count:
        child += child + 1 < count and is_worse(heap[child + 1], heap[child])
        if not is_worse(heap[child], new):
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = new


cdef int by_promise(const void *one, const void *other) noexcept nogil:
    cdef const Pair *a = <const Pair *>one
    cdef const Pair *b = <const Pair *>other
    return -1 if a.promise < b.promise or (a.promise == b.promise and a.first < b.first) else 1


cdef int by_piece(const void *one, const void *other) noexcept nogil:
    cdef const Candidate *a = <const Candidate *>one
    cdef const Candidate *b = <const Candidate *>other
    if a.target != b.target:
        return -1 if a.target < b.target else 1
    if (a.frame < 0) != (b.frame < 0):
        return -1 if b.frame < 0 else 1
    if a.start != b.start:
        return -1 if a.start < b.start else 1
    return (a.codons > b.codons) - (a.codons < b.codons)
