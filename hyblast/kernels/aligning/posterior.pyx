"""The probability of each residue pair (Miyazawa 1995), and the alignment that those probabilities favour.

The backward pass starts around the forward pass's best cell and keeps only the cells through which a noticeable share
of that cell's weight can pass. Since the forward weights are known, this pruning is by probability and never cuts a
long gap, and it keeps apart two copies of a domain. Probabilities are over all local alignments that end in the cells
kept, which are the HSP's region.
"""

from libc.math cimport M_LN2, exp
from libc.stdint cimport uint8_t
from libc.string cimport memmove

from hyblast.kernels.buffers cimport append, release, reserve, zeros
from hyblast.kernels.aligning.hybrid cimport power_of_two
from hyblast.kernels.simd cimport (
    HY_BLOCK, HY_CODES, HY_FLOAT_EXPONENT, HY_GROUP, HY_MARGIN, HY_PLANES, HY_STRIP_ROOM, HY_UNKNOWN, hy_backward,
    hy_strip,
)
from hyblast.kernels.aligning.trim cimport Trim, add_pair, begun, columns_loss, end_bonus, gap_loss
from hyblast.kernels.tuning cimport (
    NEGLIGIBLE_LENGTH, NEGLIGIBLE_SHARE, OVERHANG_COLUMNS, OVERHANG_DIAGONALS, SKIPPED_PAIR_PROBABILITY, STORE_ALL_NATS,
    UNSTORED_SHARE,
)

cdef double INVISIBLE_SHARE = 1e-8  # a share of the weight that a float cannot show
cdef double PEAK_WEIGHT = 1024  # the best cell's weight, which centres the backward weights in the range of a float


cdef struct Link:  # the best path that ends with a pair
    Pair pair
    int previous
    double gain


cdef int unknown(const uint8_t *codes, int count) noexcept nogil:
    cdef int k, found = 0
    for k in range(count):
        found += codes[k] % HY_CODES >= HY_UNKNOWN
    return found


cdef class Posterior:
    def __dealloc__(self):
        release(&self.state)
        release(&self.strips)
        release(&self.weights)
        release(&self.likely)
        release(&self.links)
        release(&self.path)

    cdef int backward(self, Forward forward, bint pinned) except -1 nogil:
        """Run the backward pass, and store the weight of each likely pair. If `pinned`, only the alignments that end in
        the best cell count.

        Return False, with the weights unfinished, if the forward pass was lifted (csrc/hybrid.h) and that turns out to
        have raised its score. The caller must then run it again in double.
        """
        cdef hy_backward job
        cdef bint wide = forward.wide
        cdef int columns = forward.job.columns
        self.kernels = forward.kernels
        job.rows, job.place = forward.stripes.rows, &forward.stripes.place[0]
        job.odds = forward.stripes.natural_tables[wide][forward.bridge].data
        job.steps = forward.stripes.natural_steps[wide].data
        if forward.job.groups:
            job.state = zeros(&self.state, (3 * HY_PLANES * forward.job.corridor.stride + HY_MARGIN) * sizeof(float))
        else:
            job.state = zeros(&self.state, (3 * forward.stripes.padded + HY_STRIP_ROOM + 1) * sizeof(double))
        job.end_column, job.diagonal = forward.end_column_found, forward.end_column_found - forward.end_row_found
        job.pinned, job.overhang = pinned, 0 if pinned else OVERHANG_DIAGONALS
        job.negligible = PEAK_WEIGHT * NEGLIGIBLE_SHARE * min(1, NEGLIGIBLE_LENGTH / min(job.rows, columns))
        job.faint = PEAK_WEIGHT * UNSTORED_SHARE if forward.nats > STORE_ALL_NATS else 0
        job.column = min(job.end_column + OVERHANG_COLUMNS * (not pinned), columns - 1,
                         job.rows - 1 + job.diagonal + job.overhang)
        if forward.job.groups:
            job.column = min(job.column, forward.job.end_group * HY_GROUP - 1)
        job.low, job.high, job.done = job.rows, -1, False
        job.earlier_low, job.earlier_high = job.low, job.high
        job.shift = -<int>(forward.nats / M_LN2) if wide else -forward.float_exponent(job.end_column)
        job.most_lifted, job.overrated = PEAK_WEIGHT * INVISIBLE_SHARE * power_of_two(HY_FLOAT_EXPONENT), False
        job.ending, job.ended, job.used, job.total = PEAK_WEIGHT * exp(-job.shift * M_LN2 - forward.nats), 0, 0, 0
        job.strips = <hy_strip *>reserve(&self.strips, (columns + 1) * sizeof(hy_strip))
        self.last_column, self.peak = job.column, Pair(forward.end_row_found, forward.end_column_found, 0)
        while not job.done:
            if job.column >= 0 and not forward.first_column <= job.column < forward.end_column:
                forward.revisit(job.column)
            self.weights.used = job.used * sizeof(float)
            job.weights = <float *>reserve(
                &self.weights, (job.used + HY_GROUP * (job.rows + HY_BLOCK + HY_STRIP_ROOM)) * sizeof(float))
            job.room = self.weights.size // sizeof(float)
            if forward.job.groups:
                forward.kernels.corridor_backward(&job, &forward.job)
            else:
                (forward.kernels.backward_double if wide else forward.kernels.backward_float)(
                    &job, &forward.job, forward.first_column)
        self.weights.used = job.used * sizeof(float)
        self.first_column, self.total = job.column + 2, PEAK_WEIGHT if pinned else job.total
        return not job.overrated

    cdef const Pair *first_pair(self) noexcept nogil:
        return <Pair *>self.path.data

    cdef const Pair *last_pair(self) noexcept nogil:
        return <Pair *>(self.path.data + self.path.used) - 1

    cdef Pair likeliest_pair(self) noexcept nogil:
        cdef const Pair *path = <Pair *>self.path.data
        cdef size_t k, best = 0
        for k in range(self.path.used // sizeof(Pair)):
            if path[k].probability > path[best].probability:
                best = k
        return path[best]

    cdef double probability(self, int row, int column) noexcept nogil:
        cdef const hy_strip *strip = <hy_strip *>self.strips.data + column
        if self.first_column <= column <= self.last_column and strip.low <= row <= strip.high:
            return min(1, (<float *>self.weights.data)[strip.start + row - strip.low] / self.total)
        return 0

    cdef double expected_correct(self) noexcept nogil:
        """Return the number of pairs in `path` that are expected to be right."""
        cdef size_t k
        cdef double total = 0
        for k in range(self.path.used // sizeof(Pair)):
            total += (<Pair *>self.path.data)[k].probability
        return total

    cdef void trim(self, Forward forward) noexcept nogil:
        """Cut `path` as trim.pxd says."""
        cdef Pair *path = <Pair *>self.path.data
        cdef int count = self.path.used // sizeof(Pair), k, down, across, pairs
        cdef int left = min(forward.stripes.rows - 1 - path[count - 1].row,
                            forward.job.columns - 1 - path[count - 1].column)
        cdef Trim trim = begun(0, end_bonus(min(path[0].row, path[0].column)))
        cdef double loss = 0
        for k in range(count):
            if k:
                down, across = path[k].row - path[k - 1].row, path[k].column - path[k - 1].column
                pairs = min(down, across) - 1
                if forward.bridge:  # X says nothing about where the homology ends
                    pairs -= max(unknown(&forward.stripes.codes[path[k - 1].row], down),
                                 unknown(forward.job.target + path[k - 1].column, across))
                loss = columns_loss(max(pairs, 0), SKIPPED_PAIR_PROBABILITY) + gap_loss(down - across)
            add_pair(&trim, k, loss, path[k].probability, end_bonus(left) if k == count - 1 else 0)
        self.path.used = (trim.last + 1 - trim.first) * sizeof(Pair)
        memmove(path, path + trim.first, self.path.used)

    cdef int decode(self, double gamma) except -1 nogil:
        """Set `path` to the pairs, in order, with the greatest sum of p - gamma, or else the likeliest single pair."""
        cdef const float *weights = <float *>self.weights.data
        cdef const hy_strip *strips = <hy_strip *>self.strips.data
        cdef size_t place, likeliest = 0, cells = self.weights.used // sizeof(float)
        cdef size_t *likely = <size_t *>reserve(&self.likely, (cells + 1) * sizeof(size_t))
        cdef int column = self.first_column, row, k, count, link, last, size = 0, beaten
        cdef float threshold = gamma * self.total
        cdef double gain
        cdef Pair *path
        self.path.used = 0
        if not cells:  # where gaps cost almost nothing, they alone can make the score
            (<Pair *>append(&self.path, sizeof(Pair)))[0] = self.peak
            return 0
        count = self.kernels.places_above(weights, cells, threshold, likely)
        if not count:
            for place in range(cells):
                if weights[place] > weights[likeliest]:
                    likeliest = place
            likely[0], count = likeliest, 1

        # The weights are stored from the last column to the first, so reading them backward goes left to right. `front`
        # lists the paths worth extending, by rising row and gain: one that ends in a later row must have gained more.
        # Within a column the last row comes first, so that two pairs of one column cannot join the same path.
        cdef Link *links = <Link *>reserve(&self.links, count * (sizeof(Link) + sizeof(int)))
        cdef int *front = <int *>(links + count)
        for link in range(count):
            place = likely[count - 1 - link]
            while strips[column].start > place:
                column += 1
            row, k = strips[column].low + <int>(place - strips[column].start), size
            while k and links[front[k - 1]].pair.row >= row:
                k -= 1
            gain = weights[place] - threshold + (links[front[k - 1]].gain if k else 0)
            links[link] = Link(Pair(row, column, min(1, weights[place] / self.total)), front[k - 1] if k else -1, gain)
            beaten = k
            while beaten < size and links[front[beaten]].gain < gain:
                beaten += 1
            if beaten < size:
                if links[front[beaten]].pair.row == row:
                    continue
                memmove(front + k + 1, front + beaten, (size - beaten) * sizeof(int))
            front[k], size = link, k + 1 + size - beaten
        last = front[size - 1]

        count, k = 0, last
        while k >= 0:
            count, k = count + 1, links[k].previous
        path = <Pair *>append(&self.path, count * sizeof(Pair))
        for k in reversed(range(count)):
            path[k], last = links[last].pair, links[last].previous
        return 0
