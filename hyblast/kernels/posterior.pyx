"""The probability of each residue pair (Miyazawa 1995), and the alignment that those probabilities favour.

The backward pass starts around the forward pass's best cell and keeps only the cells through which a noticeable share
of that cell's weight can pass. Since the forward weights are known, this pruning is by probability and never cuts a
long gap, and it keeps apart two copies of a domain. Probabilities are over all local alignments that end in the cells
kept, which are the HSP's region.
"""

from libc.math cimport M_LN2, exp
from libc.string cimport memset

from hyblast.kernels.buffers cimport append, release, reserve
from hyblast.kernels.hybrid cimport NOWHERE, Column, is_shut, power_of_two, x_at
from hyblast.kernels.simd cimport HY_CODES, HY_DD, HY_DI, HY_DM, HY_II, HY_IM, HY_LANES, HY_MD, HY_MI, HY_MM, hy_forward
from hyblast.kernels.stripes cimport real

cdef enum:
    OVERHANG = 40  # columns beyond the best cell in which alignments may end
    OVERHANG_WIDTH = 12  # and diagonals to either side

cdef double NEGLIGIBLE = 1e-3  # for a short HSP; a long one prunes less, since the losses add up


cdef struct Step:
    double mm, mi, md, im, ii, dm, dd, di
    double per_i, per_d  # X times these bounds the forward weights of I and D


cdef struct Sums:  # backward weights of a cell
    double s, i


cdef struct Link:
    Pair pair
    int previous
    double gain, best_so_far


cdef class Posterior:
    def __dealloc__(self):
        release(&self.steps)
        release(&self.sums)
        release(&self.strips)
        release(&self.weights)
        release(&self.links)
        release(&self.path)

    cdef int load(self, Forward forward) except -1 nogil:
        """Take up the forward pass's profile."""
        cdef Step *steps = <Step *>reserve(&self.steps, forward.stripes.rows * sizeof(Step))
        cdef double unit = forward.stripes.unit  # the striped odds carry this factor
        cdef const double *t
        cdef int row
        for row in range(forward.stripes.rows):
            t = &forward.stripes.transitions[row + 1, 0]
            steps[row] = Step(t[HY_MM] / unit, t[HY_MI], t[HY_MD], t[HY_IM] / unit, t[HY_II], t[HY_DM] / unit, t[HY_DD],
                              t[HY_DI], unit / max(t[HY_IM], 1e-3), unit / max(t[HY_DM], 1e-3))
        return 0

    cdef int backward(self, Forward forward) except -1 nogil:
        if forward.wide:
            return sweep(self, forward, <const double *>forward.job.odds)
        return sweep(self, forward, <const float *>forward.job.odds)

    cdef double probability(self, int row, int column) noexcept nogil:
        cdef const Strip *strip = <Strip *>self.strips.data + column
        if self.first_column <= column <= self.last_column and strip.low <= row <= strip.high:
            return min(1, (<float *>self.weights.data)[strip.start + strip.high - row] / self.total)
        return 0

    cdef int decode(self, double gamma) except -1 nogil:
        """Set `path` to the chain of pairs with the greatest sum of p - gamma, or else the likeliest single pair."""
        cdef const float *weights = <float *>self.weights.data
        cdef const Strip *strip
        cdef Link *links
        cdef Pair *path
        cdef Pair likeliest = Pair(0, 0, -1)
        cdef int column, row, k, count = 0, last = -1, previous
        cdef double gain, weight, bar = gamma * self.total
        self.links.used = self.path.used = 0
        for column in range(self.first_column, self.last_column + 1):
            strip = <Strip *>self.strips.data + column
            for row in range(strip.high, strip.low - 1, -1):
                weight = weights[strip.start + strip.high - row]
                if not count and weight > likeliest.probability:
                    likeliest = Pair(row, column, weight)
                if weight <= bar:
                    continue
                append(&self.links, sizeof(Link))
                links = <Link *>self.links.data
                gain, previous, k = 0, -1, count - 1
                while k >= 0 and links[k].best_so_far > gain:
                    if links[k].gain > gain and links[k].pair.row < row and links[k].pair.column < column:
                        gain, previous = links[k].gain, k
                    k -= 1
                gain += weight - bar
                if last < 0 or gain > links[last].gain:
                    last = count
                links[count] = Link(Pair(row, column, min(1, weight / self.total)), previous, gain, 0)
                links[count].best_so_far = links[last].gain
                count += 1

        if last < 0:
            likeliest.probability = self.probability(likeliest.row, likeliest.column)
            (<Pair *>append(&self.path, sizeof(Pair)))[0] = likeliest
            return 0
        count, k = 0, last
        while k >= 0:
            count, k = count + 1, links[k].previous
        path = <Pair *>append(&self.path, count * sizeof(Pair))
        for k in reversed(range(count)):
            path[k], last = links[last].pair, links[last].previous
        return 0


cdef int sweep(Posterior self, Forward forward, const real *table) except -1 nogil:
    cdef const hy_forward *job = &forward.job
    cdef int rows = forward.stripes.rows, diagonal = forward.end_column_found - forward.end_row_found
    cdef int column = min(forward.end_column_found + OVERHANG, job.columns - 1, rows - 1 + diagonal + OVERHANG_WIDTH)
    cdef const Step *steps = <Step *>self.steps.data
    cdef const Step *t
    cdef Sums *sums = <Sums *>reserve(&self.sums, (rows + 1) * sizeof(Sums))
    cdef Strip *strips = <Strip *>reserve(&self.strips, job.columns * sizeof(Strip))
    cdef const int *place = &forward.stripes.place[0]
    cdef const real *odds = table
    cdef float *weights
    cdef Column view
    # Weights are in units of the score: X is read times 2^shift, and an alignment's end counts `ending`.
    cdef int shift = -<int>(forward.nats / M_LN2)
    cdef double ending = exp(-shift * M_LN2 - forward.nats), ended = 0
    cdef double negligible = NEGLIGIBLE * min(1, 300. / min(rows, job.columns))
    cdef double x, w, match, s, s_below, i, d, greatest, total = 0
    cdef int row, top, bottom, low = rows, high = -1, kept_low, kept_high
    cdef bint shut

    memset(sums, 0, (rows + 1) * sizeof(Sums))
    self.weights.used = 0
    self.last_column = column
    # Each turn makes the backward weights of `column` and the probabilities of the next, whose rows are low to high.
    while True:
        top, bottom = low - 1, high
        if column >= forward.end_column_found:
            top = min(top, max(column - diagonal - OVERHANG_WIDTH, 0))
            bottom = max(bottom, min(column - diagonal + OVERHANG_WIDTH, rows - 1))
        if 0 <= column < forward.first_column:
            forward.revisit(column)
        forward.view(column, shift, &view)
        if job.pinch != NOWHERE and column < job.pinch:
            ending = 0
        shut = False
        if high >= 0:
            odds = table + <size_t>job.letter[job.target[column + 1] % HY_CODES] * job.blocks * job.span * HY_LANES
            shut = job.shut_start != NULL and job.shut_start[column + 1] < job.shut_start[column + 2]
            strips[column + 1] = Strip(low, high, self.weights.used // sizeof(float))
            weights = <float *>append(&self.weights, (high - low + 1) * sizeof(float))

        kept_low, kept_high, row = rows, -1, bottom
        d = s_below = greatest = 0
        while row >= -1:
            if column >= 0 or row < 0:
                x = x_at(&view, <const real *>view.tiles, row)
            else:
                x = steps[row].mm * power_of_two(shift)
            match = 0
            if low <= row + 1 <= high:
                w = 0 if shut and is_shut(job, row + 1, column + 1) else odds[place[row + 1]]
                match = w * s_below
                weights[high - row - 1] = x * match
                total += x * w * ended
            if row < 0:
                break
            t = steps + row
            s_below, i = sums[row].s, sums[row].i
            s = ending + t.mm * match + t.mi * i + t.md * d
            d = t.dm * match + t.di * i + t.dd * d
            i = t.im * match + t.ii * i if column != job.pinch else 0
            if x * (s + i * t.per_i + d * t.per_d) > negligible or (row >= top and column >= forward.end_column_found):
                kept_low, kept_high = row, max(kept_high, row)
                greatest = max(greatest, s)
            elif row <= top:
                break
            sums[row] = Sums(s, i)
            row -= 1

        if column < 0 or kept_high < 0:
            break
        for row in range(max(top, 0), kept_low):
            sums[row] = Sums(0, 0)
        for row in range(kept_high + 1, bottom + 1):
            sums[row] = Sums(0, 0)
        if not 1e-30 < greatest < 1e30 and greatest > 0:
            w = power_of_two(-100 if greatest > 1 else 100)
            shift += 100 if greatest > 1 else -100
            ending *= w
            for row in range(kept_low, kept_high + 1):
                sums[row] = Sums(sums[row].s * w, sums[row].i * w)
        low, high, ended = kept_low, kept_high, ending
        column -= 1
    self.first_column, self.total = column + 1, total
    return 0
