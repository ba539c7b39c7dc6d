"""Every significant HSP of a pair: score, decode, exclude the HSP's cells, and score again.

A pair has two scores. The plain one comes from the profile alone. The discounted one comes from the null pass, in which
each column's odds are multiplied by a factor from the target's null model (profiles/repeats.pyx).

The discounted score says whether the pair is related. The plain one says how well, and where: under the discount, an
exact match inside a repeat would lose to any looser one outside. So a pair is aligned by the plain pass. It is reported
with the discounted score up to Floors.trusted, which chance does not reach, and above that it gets its discount back.

A floor is the least score, in nats, that is of any use to the caller.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport abs
from libc.string cimport memset

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.aligning.chains cimport Chains
from hyblast.kernels.aligning.hybrid cimport NOWHERE
from hyblast.kernels.aligning.posterior cimport Pair
from hyblast.kernels.aligning.regions cimport Region
from hyblast.kernels.profiles.repeats cimport discount_of, restored
from hyblast.kernels.simd cimport HY_CODES, HY_GROUP, HY_UNKNOWN, hy_forward
from hyblast.kernels.selecting.table cimport Row, add_row, release_table, row_count
from hyblast.kernels.tuning cimport (
    CHAIN_SHORTFALL_NATS, DOUBLE_CELL_COST, MOST_HSPS, MOST_NATS_PER_PAIR, PAIR_CHANCE_NATS,
    PATH_GAMMA, REALIGN_DISTANCE, REALIGN_MARGIN, RESTORING_NATS, SHORTEST_HSP_ROWS,
    SLIGHT_DISCOUNT_NATS, SWEEP_REACH, SWEEP_STEP, SWEPT_CELLS, TARGET_REPEAT_TIMES, USUAL_DISCOUNT_NATS,
    WHOLE_MATRIX_CELLS,
)


@cython.final
cdef class Aligner:
    """Working memory for one thread."""

    def __init__(self, Forward forward, double gamma=PATH_GAMMA, double whole_cells=WHOLE_MATRIX_CELLS,
                 double swept_cells=SWEPT_CELLS):
        """Beyond `whole_cells` cells spent on a pair, its further HSPs are sought in bands of diagonals, and beyond
        `swept_cells` more the rest are given up."""
        self.forward, self.posterior, self.gamma = forward, Posterior(), gamma
        self.whole_cells, self.swept_cells = whole_cells, swept_cells
        self.regions, self.transcript = Regions(), Transcript(forward, self.posterior)
        self.corridor = Corridor(forward, Chains())
        self.null_pass = Corridor(Forward(), self.corridor.chains)

    def __dealloc__(self):
        release(&self.memory)

    def align(self, Stripes stripes, codes, offsets, floors, bint in_corridors=False):
        """Return the HSPs that reach their floors, each as (target, nats, the HSP's other fields).

        Target k is codes[offsets[k]:offsets[k + 1]], and floors[k] are its Floors. A target's HSPs come together.
        """
        return run_arrays(self, stripes, codes, offsets, floors, in_corridors, True)

    def scores(self, Stripes stripes, codes, offsets, floors, bint in_corridors=False):
        """Return the score that align() would give each target, to the last digit, or -inf if it would give none."""
        scores = np.full(len(floors), -np.inf)
        for target, nats, _ in run_arrays(self, stripes, codes, offsets, floors, in_corridors, False):
            scores[target] = nats
        return scores

    cdef void use(self, Stripes stripes, Table *table) noexcept:
        """Align the profiles that these Stripes will hold, and add their HSPs to this table."""
        self.forward.stripes = self.null_pass.forward.stripes = stripes
        self.transcript.table = table

    cdef void choose_target(self, const uint8_t *codes, const uint64_t *offsets, Floors floors) noexcept nogil:
        self.forward.choose_target(codes + offsets[0], offsets[1] - offsets[0])
        self.regions.clear()
        self.corridor.chains.forget()
        self.earlier, self.knows_repeats = 0, False
        self.floors, self.factors, self.has_repeats, self.lacks_learned = floors, NULL, False, False

    cdef int add_hsps(self, bint to_record) except -1 nogil:
        """Add the chosen target's HSPs to the table. Unless `to_record`, add only one row, with the best score.

        Return False if the pair has more HSPs than there was time to find.
        """
        cdef double cells = <double>self.forward.stripes.rows * self.forward.job.columns
        if not self.first_hsp(to_record):
            return True
        cdef double first = self.nats
        if not to_record:
            add_row(self.transcript.table, first)
            return True
        cdef int diagonal = self.posterior.peak.column - self.posterior.peak.row
        self.transcript.record(first)
        while self.wants_further and self.posterior.weights.used:
            self.forward.job.low, self.forward.job.high = -NOWHERE, NOWHERE
            if not self.in_corridors and (self.regions.count + 1) * cells > self.whole_cells:
                return self.sweep(first, diagonal)
            if not self.find(self.floors.further):
                break
            if self.regions.count > MOST_HSPS:
                return False
            self.take_further(first)
        return True

    cdef int find_repeats(self) except -1 nogil:
        """Search the target for repeats, once, and set `factors` without the learned null."""
        cdef float *factors = <float *>reserve(&self.memory, 2 * self.forward.job.columns * sizeof(float))
        if self.forward.stripes.has_null and not self.knows_repeats:
            self.knows_repeats = True
            self.has_repeats = self.forward.stripes.repeats.fill(
                self.forward.job.target, self.forward.job.columns, factors)
            self.lacks_learned = self.forward.stripes.repeats.learned != NULL
            self.factors = factors if self.has_repeats or self.lacks_learned else NULL
        return 0

    cdef const float *whole_factors(self) noexcept nogil:
        """Return the factors with the learned null in them. It is slow, and most strong hits never need it, so it is
        added only now. The factors without it stay in the first half of `memory`."""
        if self.lacks_learned:
            self.factors += self.forward.job.columns
            self.forward.stripes.repeats.refill(
                self.forward.job.target, self.forward.job.columns, self.has_repeats, self.factors)
            self.lacks_learned = False
        return self.factors

    cdef int first_hsp(self, bint to_record) except -1 nogil:
        """Score the pair's best HSP, and return whether it reaches the floor."""
        cdef double floor = self.floors.first, least = min(floor, self.floors.trusted), discounted, plain, own
        cdef int row, first
        if not self.search(floor, 0):
            return False
        self.nats = plain = self.capped(self.forward.nats)
        if not self.can_skip_null_model(plain):
            self.find_repeats()
        if not self.has_repeats or self.can_skip_null_pass(plain):
            return self.complete_plain(plain, floor, to_record)

        # The target has repeats that may explain the score, so search again under its null model.
        self.prepare_null_pass()
        if not (self.null_pass.search(least, 0, True) if self.in_corridors
                else self.null_pass.forward.run(least, False)):
            return False
        discounted, row = self.null_pass.forward.nats, max(self.null_pass.forward.end_row_found - SHORTEST_HSP_ROWS, 0)
        if self.final_score(discounted, plain) < floor:
            return False
        self.decode()
        first = max(self.posterior.first_column, 0)
        # The plain alignment's own score under the null model, which the null pass may have beaten somewhere else.
        own = plain - discount_of(<float *>self.memory.data + first, self.posterior.last_column - first + 1, False)
        if self.near_unknown():
            self.realign(True)
        # If the null pass ended in the same part of the query, it vouches for this HSP, even from another copy in the
        # target. Otherwise the HSP has only its own score to go on.
        if self.posterior.first_pair().row - SHORTEST_HSP_ROWS // 2 <= row <= self.posterior.last_pair().row:
            self.nats = self.final_score(discounted, plain)
        else:
            self.nats = self.final_score(min(own, discounted), plain)
        if self.nats < min(discounted, plain):
            # The plain alignment only matches repeats, and the real evidence lies elsewhere. Report that instead.
            self.regions.clear()
            self.regions.exclude(self.forward, 0, NULL)
            self.forward.job.low, self.forward.job.high = -NOWHERE, NOWHERE
            self.forward.job.factors, self.forward.bridge = self.factors, False
            if not self.search(least, 0):
                return False
            self.complete_discounted()
            self.nats = min(self.nats, plain)
        return self.nats >= floor

    cdef void prepare_null_pass(self) noexcept nogil:
        """Give the null pass the same target, band and excluded cells as the plain pass, and the target's factors."""
        cdef hy_forward *job = &self.null_pass.forward.job
        self.null_pass.forward.choose_target(self.forward.job.target, self.forward.job.columns)
        job.low, job.high, job.factors = self.forward.job.low, self.forward.job.high, self.whole_factors()
        job.excluded_start, job.excluded_rows = self.forward.job.excluded_start, self.forward.job.excluded_rows

    cdef double capped(self, double nats) noexcept nogil:
        """In corridors, no score may exceed the ceiling that its chain sets."""
        return min(nats, self.corridor.last_ceiling) if self.in_corridors else nats

    cdef bint can_skip_null_model(self, double plain) noexcept nogil:
        """Return whether the plain score is so high that the target need not even be searched for repeats.

        A target's repeats can explain a strong hit only if the query has them too. So the discount is estimated from
        the query's own repeats in the rows of the alignment.
        """
        cdef int first = self.forward.job.groups[self.forward.job.first_group].low if self.forward.job.groups else 0
        if self.forward.stripes.has_null and self.forward.stripes.repeats.repeated:
            plain -= TARGET_REPEAT_TIMES * (
                self.forward.stripes.repeats.repeated[self.forward.end_row_found + 1]
                - self.forward.stripes.repeats.repeated[min(first, self.forward.end_row_found)])
        return plain >= self.floors.trusted + RESTORING_NATS + USUAL_DISCOUNT_NATS

    cdef bint can_skip_null_pass(self, double plain) noexcept nogil:
        """Return whether the plain score, less the most that the target's null model could take, is still high enough
        to get the whole discount back."""
        cdef int first = self.forward.job.first_group * HY_GROUP if self.forward.job.groups else 0
        if self.forward.stripes.repeats.learned:
            plain -= USUAL_DISCOUNT_NATS
        if self.has_repeats and plain >= self.floors.trusted + RESTORING_NATS:
            plain -= self.discount(first, self.forward.end_column_found)
        return plain >= self.floors.trusted + RESTORING_NATS

    cdef int complete_plain(self, double plain, double floor, bint to_record) except -1 nogil:
        """Set `nats` for the HSP of a plain pass, and decode it if it is wanted. Return whether it reaches the floor.

        This is for an HSP that the null model may lower but will not move: the target has no repeat, or the score is
        high.
        """
        self.nats = plain
        if self.factors != NULL and not self.has_repeats and not self.can_skip_null_pass(plain):
            self.prepare_null_pass()
            if self.forward.job.groups:
                self.null_pass.retrace(self.corridor)
            else:
                self.null_pass.forward.run(-INFINITY, False)
            self.nats = self.final_score(self.null_pass.forward.nats, plain)
        if to_record and (self.nats >= floor or self.earlier):  # a further HSP that fails must still be excluded
            self.decode()
            if self.nats >= floor and self.near_unknown():
                self.realign(True)
        return self.nats >= floor

    cdef int take_further(self, double first) except -1 nogil:
        """Record the HSP that find() has found, if it is good enough. Its score is capped at the `first` HSP's."""
        if self.has_repeats:
            self.complete_discounted()
        else:
            self.complete_plain(self.forward.nats, self.floors.further, True)
        if self.nats >= self.floors.further:
            self.transcript.record(min(self.nats, first))
        return 0

    cdef int sweep(self, double first, int diagonal) except -1 nogil:
        """Find HSPs in bands of diagonals, outward from the first HSP's. Return False if the pair's time runs out."""
        cdef int rows = self.forward.stripes.rows, columns = self.forward.job.columns, turn, middle, length
        cdef double spent = 0
        for turn in range(2 * ((rows + columns) // SWEEP_STEP + 1)):
            middle = diagonal + (turn + 1) // 2 * (SWEEP_STEP if turn % 2 else -SWEEP_STEP)
            length = min(rows + min(middle, 0), columns - max(middle, 0)) + SWEEP_STEP
            while length > 0 and self.find_near(middle):
                spent += 2. * SWEEP_REACH * length * (DOUBLE_CELL_COST if self.forward.wide else 1)
                if spent > self.swept_cells:
                    return False
                self.take_further(first)
        return True

    cdef int find_near(self, int middle) except -1 nogil:
        if not self.find_in_band(middle):
            return False
        if abs(self.found_diagonal() - middle) <= SWEEP_STEP:
            return True
        # The band's edge may have cut it.
        return self.find_in_band(self.found_diagonal()) or self.find_in_band(middle)

    cdef int find_in_band(self, int middle) except -1 nogil:
        self.forward.job.low, self.forward.job.high = middle - SWEEP_REACH, middle + SWEEP_REACH
        return self.find(self.floors.further)

    cdef int found_diagonal(self) noexcept nogil:
        return self.forward.end_column_found - self.forward.end_row_found

    cdef int find(self, double floor) except -1 nogil:
        """Look for a further HSP outside the cells of those so far, and return whether there may be one that reaches
        the floor. If the target has repeats, the search is under the null model."""
        self.earlier = self.regions.count
        self.regions.exclude(self.forward, self.earlier, NULL)
        if self.in_corridors and not self.knows_repeats and self.corridor.ceiling() < floor:
            return False
        self.find_repeats()
        self.forward.job.factors, self.forward.bridge = self.whole_factors() if self.has_repeats else NULL, False
        if self.has_repeats:
            floor = min(floor, self.floors.trusted)
        return self.search(floor, max(floor - CHAIN_SHORTFALL_NATS, 1))

    cdef int search(self, double floor, double least_chain) except -1 nogil:
        """Run the forward pass, and return whether it reaches the floor."""
        if self.in_corridors:
            return (self.corridor.search(floor, least_chain, self.forward.job.factors != NULL)
                    and self.check_lifted(floor))
        return self.forward.run(floor, True) and self.check_lifted(floor)

    cdef int check_lifted(self, double floor) except -1 nogil:
        """Confirm the score of a forward pass that was lifted to stay in range (csrc/hybrid.h), by running the backward
        pass. If it was too high, score again in double. Return whether the floor is still reached."""
        self.is_traced = False
        if self.forward.job.lifted:
            self.is_traced = self.posterior.backward(self.forward, False)
            return self.is_traced or self.forward.run_wide(floor, True)
        return True

    cdef int complete_discounted(self) except -1 nogil:
        """Decode and score the HSP of a pass under the null model. If a repeat lies near, align it again plainly."""
        cdef double discounted = self.forward.nats
        cdef int first, last
        self.decode()
        self.nats = discounted
        if self.posterior.weights.used:
            first, last = self.posterior.first_pair().column, self.posterior.last_pair().column
            if (self.discount(first - REALIGN_DISTANCE, last + REALIGN_DISTANCE) > SLIGHT_DISCOUNT_NATS
                    and self.realign(False)):
                self.nats = max(discounted, self.final_score(discounted, self.forward.nats))
        if self.near_unknown():
            self.realign(True)
        return 0

    cdef int realign(self, bint bridge) except -1 nogil:
        """Align the last HSP again without the null model and, if `bridge`, with no penalty for X. Return whether that
        gave an alignment.

        A match between the repeats alone must not take its place. So the pass follows the same chain or, without
        corridors, is forced through the HSP's cells in the column of its likeliest pair.
        """
        cdef const Region *region = self.regions.last()
        cdef Pair anchor = self.posterior.likeliest_pair()
        self.forward.job.factors, self.forward.bridge = NULL, bridge
        if self.forward.job.groups:
            self.regions.exclude(self.forward, self.earlier, NULL)
            self.corridor.follow(-INFINITY)
        else:
            self.forward.job.low, self.forward.job.high = region.low - REALIGN_MARGIN, region.high + REALIGN_MARGIN
            self.regions.exclude(self.forward, self.earlier, &anchor)
            if not self.forward.run(-INFINITY, True):
                return False
        if not self.check_lifted(-INFINITY):
            return False
        self.decode()
        return True

    cdef int decode(self) except -1 nogil:
        """Turn the last forward pass into a trimmed path of pairs, and note its cells as a region."""
        if not self.is_traced:
            self.posterior.backward(self.forward, False)
        self.choose_path()
        # Inside a repeat the probability can be spread so thinly over the shifts that no pair is likely.
        # Counting only the alignments that end in the best cell then picks one shift.
        if self.forward.nats > max(PAIR_CHANCE_NATS, MOST_NATS_PER_PAIR * self.posterior.expected_correct()):
            self.posterior.backward(self.forward, True)
            self.choose_path()
        self.regions.add(self.posterior)
        return 0

    cdef int choose_path(self) except -1 nogil:
        self.posterior.decode(self.gamma)
        self.posterior.trim(self.forward)
        return 0

    cdef double final_score(self, double discounted, double plain) noexcept nogil:
        return restored(discounted, plain, self.floors.trusted)

    cdef double discount(self, int first, int last) noexcept nogil:
        """Return the most that these columns' factors can take."""
        first, last = max(first, 0), min(last, self.forward.job.columns - 1)
        return discount_of(self.factors + first, last - first + 1, True)

    cdef bint near_unknown(self) noexcept nogil:
        """Return whether either sequence has an X in or near the HSP."""
        cdef const Pair *first = self.posterior.first_pair()
        cdef const Pair *last = self.posterior.last_pair()
        cdef int near = REALIGN_DISTANCE, k
        if not self.posterior.weights.used:
            return False
        for k in range(max(first.row - near, 0), min(last.row + near + 1, self.forward.stripes.rows)):
            if self.forward.stripes.codes[k] >= HY_UNKNOWN:
                return True
        for k in range(max(first.column - near, 0), min(last.column + near + 1, self.forward.job.columns)):
            if self.forward.job.target[k] % HY_CODES >= HY_UNKNOWN:
                return True
        return False


cdef list run_arrays(Aligner self, Stripes stripes, const uint8_t[::1] codes, const uint64_t[::1] offsets,
                     const double[:, ::1] floors, bint in_corridors, bint to_record):
    cdef Table table
    cdef Py_ssize_t k, before
    cdef Row *rows
    memset(&table, 0, sizeof(Table))
    self.use(stripes, &table)
    self.in_corridors, self.wants_further, self.unfinished = in_corridors, True, 0
    try:
        with nogil:
            for k in range(floors.shape[0]):
                before = row_count(&table)
                self.choose_target(&codes[0], &offsets[k], (<const Floors *>&floors[k, 0])[0])
                self.unfinished += not self.add_hsps(to_record)
                for before in range(before, row_count(&table)):
                    (<Row *>table.rows.data)[before].target = k
        rows = <Row *>table.rows.data
        return [(rows[k].target, rows[k].nats, fields(rows + k, table.text.data)) for k in range(row_count(&table))]
    finally:
        release_table(&table)


cdef tuple fields(const Row *row, const char *text):
    cdef Py_ssize_t middle = row.text + row.columns
    return (row.query_start, row.query_end, row.target_start, row.target_end, row.identities, row.positives,
            row.gap_opens, text[row.text:middle], text[middle:middle + row.columns])
