"""Every significant HSP of a pair: score, decode, shut the HSP's cells out, and score again."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset

from hyblast.kernels.bands cimport Bands
from hyblast.kernels.buffers cimport Buffer, append, release, reserve
from hyblast.kernels.hybrid cimport NOWHERE, Forward
from hyblast.kernels.keys cimport length_bar
from hyblast.kernels.posterior cimport Pair, Posterior
from hyblast.kernels.simd cimport HY_BAND, HY_BAND_STRIDE, HY_CODES, HY_MASKED, HY_UNKNOWN, hy_strip
from hyblast.kernels.stripes cimport Stripes

cdef enum:
    NEAR = 30  # an HSP this close to a hidden residue is aligned again with the real letters
    SWEEP_STEP = 256  # diagonals between the bands in which a very large pair is searched for further HSPs
    SWEEP_REACH = 384  # and to either side of each band's middle
    LEVELS = 200  # as in search/hits.py

cdef double HELD = 1e-3  # an HSP holds the cells with at least this probability
cdef double BRIDGED = 0.0


cdef struct Found:
    int64_t target
    double nats
    int query_start, query_end, target_start, target_end, identities, positives, gap_opens
    size_t start, end  # in Aligner.columns and Aligner.levels


cdef struct Region:  # the cells that an HSP holds: for each column, a first and a last row in Aligner.region_rows
    int first_column, columns, low, high
    size_t start


cdef class Aligner:
    """Working memory for one thread."""

    cdef Forward forward
    cdef Posterior posterior
    cdef Bands bands
    cdef double gamma, whole_cells
    cdef const uint32_t[::1] positive
    cdef Buffer found, columns, levels, regions, region_rows, shut_start, shut_rows, closed

    def __init__(self, Forward forward, double gamma=0.2, double whole_cells=2e9):
        """Beyond `whole_cells` cells spent on a pair, its further HSPs are sought in bands of diagonals."""
        self.forward, self.posterior, self.gamma, self.whole_cells = forward, Posterior(), gamma, whole_cells
        global BRIDGED
        import os
        BRIDGED = float(os.environ.get("BR", 0))
        self.gamma = float(os.environ.get("GA", gamma))

    def __dealloc__(self):
        release(&self.found)
        release(&self.columns)
        release(&self.levels)
        release(&self.regions)
        release(&self.region_rows)
        release(&self.shut_start)
        release(&self.shut_rows)
        release(&self.closed)

    def align(self, Stripes stripes, const uint32_t[::1] positive, const uint8_t[::1] codes,
              const uint64_t[::1] offsets, const int64_t[::1] targets, const double[::1] floors,
              const double[::1] further_floors, int max_hsps, Bands bands=None):
        """Return the HSPs that reach their floors, target by target, each as (target, nats, the HSP's other fields).

        With `bands`, a second HSP is sought only in the pairs where the band filter sees a sign of one.
        """
        cdef Py_ssize_t k
        cdef const Found *hsp
        self.forward.stripes, self.positive, self.bands = stripes, positive, bands
        self.found.used = self.columns.used = self.levels.used = 0
        with nogil:
            for k in range(targets.shape[0]):
                self.forward.choose_target(&codes[offsets[targets[k]]], offsets[targets[k] + 1] - offsets[targets[k]])
                self.align_pair(targets[k], floors[k], further_floors[k], max_hsps)
        hsps = []
        for k in range(self.found.used // sizeof(Found)):
            hsp = <Found *>self.found.data + k
            hsps.append((hsp.target, hsp.nats, (
                hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end, hsp.identities, hsp.positives,
                hsp.gap_opens, self.columns.data[hsp.start:hsp.end], self.levels.data[hsp.start:hsp.end])))
        return hsps

    cdef int align_pair(self, int64_t target, double floor, double further_floor, int max_hsps) except -1 nogil:
        cdef int rows = self.forward.stripes.rows, columns = self.forward.job.columns, count = 0, middle, diagonal
        self.regions.used = self.region_rows.used = 0
        while count * <double>rows * columns <= self.whole_cells:
            if not self.find(further_floor if count else floor):
                return 0
            self.take(target)
            count += 1
            if count == max_hsps or count == 1 and self.bands is not None and not self.may_have_second():
                return 0
        middle = -rows
        while middle < columns:
            self.choose_band(middle)
            if not self.find(further_floor):
                middle += SWEEP_STEP
                continue
            diagonal = self.forward.end_column_found - self.forward.end_row_found
            if abs(diagonal - middle) > SWEEP_STEP:  # the band's edge may have cut it
                self.choose_band(diagonal)
                if not self.find(further_floor):
                    self.choose_band(middle)
                    self.find(further_floor)
            self.take(target)
        return 0

    cdef inline void choose_band(self, int middle) noexcept nogil:
        self.forward.job.low, self.forward.job.high = middle - SWEEP_REACH, middle + SWEEP_REACH

    cdef int may_have_second(self) except -1 nogil:
        """Run the band filter on all diagonals, leaving out the first HSP's cells."""
        cdef const Region *region = <Region *>self.regions.data + self.regions.used // sizeof(Region) - 1
        cdef const int *rows = <int *>self.region_rows.data + region.start
        cdef int columns = self.forward.job.columns, strides = columns // HY_BAND_STRIDE + 1, column, k
        cdef int *closed = <int *>reserve(&self.closed, 2 * strides * sizeof(int))
        cdef int enough = min(self.bands.bar + length_bar(columns) + 1, 255)
        cdef int diagonal = HY_BAND - self.forward.stripes.rows
        cdef bint crosses
        for k in range(strides):
            closed[2 * k], closed[2 * k + 1] = NOWHERE, -NOWHERE
        for column in range(region.first_column, region.first_column + region.columns):
            if rows[0] <= rows[1]:
                k = column // HY_BAND_STRIDE
                closed[2 * k] = min(closed[2 * k], column - rows[1])
                closed[2 * k + 1] = max(closed[2 * k + 1], column - rows[0])
            rows += 2
        while diagonal - HY_BAND + 1 < columns:
            crosses = diagonal >= region.low and diagonal - HY_BAND < region.high
            if self.forward.kernels.band_score(&self.bands.band, self.forward.job.target, columns, diagonal,
                                               closed if crosses else NULL, enough) >= enough:
                return True
            diagonal += HY_BAND * 3 // 4
        return False

    cdef int find(self, double floor) except -1 nogil:
        """Return whether what the HSPs so far leave of the matrix reaches the floor."""
        self.shut_out(self.regions.used // sizeof(Region), NULL)
        return self.forward.run(floor, True, True)

    cdef int take(self, int64_t target) except -1 nogil:
        """Align and record the HSP that find() has found."""
        cdef size_t earlier = self.regions.used // sizeof(Region)
        cdef Pair anchor
        cdef double nats = self.forward.nats
        self.decode()
        if self.near_hidden():
            # Masks decide the score but never shorten an alignment. Pinching the matrix at this HSP keeps a stronger
            # match between the repeats themselves from taking its place.
            anchor = self.likeliest_pair()
            self.shut_out(earlier, &anchor)
            if self.forward.run(-INFINITY, False, True):
                self.decode()
        return self.record(target, nats)

    cdef int decode(self) except -1 nogil:
        """Decode the forward pass, and note the cells that it holds."""
        self.posterior.backward(self.forward)
        self.posterior.decode(self.gamma)
        cdef Region *region = <Region *>append(&self.regions, sizeof(Region))
        region[0] = Region(self.posterior.first_column, self.posterior.last_column - self.posterior.first_column + 1,
                           NOWHERE, -NOWHERE, self.region_rows.used // sizeof(int))
        cdef int *rows = <int *>append(&self.region_rows, 2 * region.columns * sizeof(int))
        cdef double bar = min(HELD, 0.5 * (<Pair *>self.posterior.path.data).probability) * self.posterior.total
        cdef const hy_strip *strip
        cdef const float *weights
        cdef int column, low, high
        for column in range(region.first_column, region.first_column + region.columns):
            strip = <hy_strip *>self.posterior.strips.data + column
            weights = <float *>self.posterior.weights.data + strip.start
            low, high = strip.low, strip.high
            while high >= low and weights[high - strip.low] < bar:
                high -= 1
            while low < high and weights[low - strip.low] < bar:
                low += 1
            rows[0], rows[1] = low, high
            rows += 2
            if low <= high:
                region.low, region.high = min(region.low, column - high), max(region.high, column - low)
        return 0

    cdef int shut_out(self, size_t count, const Pair *anchor) except -1 nogil:
        """Forbid the cells of the first `count` regions and, in the anchor's column, those far from the anchor."""
        cdef int columns = self.forward.job.columns, k, column
        cdef const Region *region
        cdef const int *rows
        cdef size_t index
        self.forward.job.pinch = NOWHERE if anchor == NULL else anchor.column
        self.forward.job.shut_start = NULL
        if count == 0 and anchor == NULL:
            return 0
        # A counting sort by column: start[column + 1] is each column's cursor, and ends as the next one's start.
        cdef int *start = <int *>reserve(&self.shut_start, (columns + 2) * sizeof(int))
        memset(start, 0, (columns + 2) * sizeof(int))
        for index in range(count):
            region = <Region *>self.regions.data + index
            if self.in_reach(region):
                for k in range(region.columns):
                    start[region.first_column + k + 2] += 1
        if anchor != NULL:
            start[anchor.column + 2] += 2
        for column in range(columns):
            start[column + 2] += start[column + 1]
        cdef int *shut = <int *>reserve(&self.shut_rows, 2 * start[columns + 1] * sizeof(int))
        for index in range(count):
            region = <Region *>self.regions.data + index
            if self.in_reach(region):
                rows = <int *>self.region_rows.data + region.start
                for k in range(region.columns):
                    add_interval(start, shut, region.first_column + k, rows[2 * k], rows[2 * k + 1])
        if anchor != NULL:
            region = <Region *>self.regions.data + count
            rows = <int *>self.region_rows.data + region.start + 2 * (anchor.column - region.first_column)
            add_interval(start, shut, anchor.column, 0, rows[0] - 1)
            add_interval(start, shut, anchor.column, rows[1] + 1, self.forward.stripes.rows - 1)
        self.forward.job.shut_start, self.forward.job.shut_rows = start, shut
        return 0

    cdef inline bint in_reach(self, const Region *region) noexcept nogil:
        cdef int block_rows = 8 * self.forward.stripes.span  # whole blocks are computed
        return region.high >= self.forward.job.low - block_rows and region.low <= self.forward.job.high + block_rows

    cdef Pair likeliest_pair(self) noexcept nogil:
        cdef const Pair *path = <Pair *>self.posterior.path.data
        cdef size_t k, best = 0
        for k in range(self.posterior.path.used // sizeof(Pair)):
            if path[k].probability > path[best].probability:
                best = k
        return path[best]

    cdef bint near_hidden(self) noexcept nogil:
        cdef const Pair *first = <Pair *>self.posterior.path.data
        cdef const Pair *last = first + self.posterior.path.used // sizeof(Pair) - 1
        cdef const uint8_t *letter = self.forward.stripes.letter[1]
        cdef int k
        for k in range(max(first.row - NEAR, 0), min(last.row + NEAR + 1, self.forward.stripes.rows)):
            if self.forward.stripes.codes[k] >= HY_UNKNOWN:
                return True
        for k in range(max(first.column - NEAR, 0), min(last.column + NEAR + 1, self.forward.job.columns)):
            if letter[self.forward.job.target[k] % HY_CODES] >= HY_UNKNOWN:
                return True
        return False

    cdef inline bint is_unknown(self, const Pair *pair) noexcept nogil:
        return (self.forward.stripes.codes[pair.row] % HY_MASKED >= HY_UNKNOWN
                or self.forward.job.target[pair.column] % HY_MASKED >= HY_UNKNOWN)

    cdef int record(self, int64_t target, double nats) except -1 nogil:
        cdef const Pair *first = <Pair *>self.posterior.path.data
        cdef const Pair *last = first + self.posterior.path.used // sizeof(Pair) - 1
        while first < last and self.is_unknown(first):
            first += 1
        while first < last and self.is_unknown(last):
            last -= 1
        cdef Found *hsp = <Found *>append(&self.found, sizeof(Found))
        hsp[0] = Found(target, nats, first.row + 1, last.row + 1, first.column + 1, last.column + 1, 0, 0, 0,
                       self.columns.used, 0)
        self.add_pair(hsp, first.row, first.column, first.probability)
        while first < last:
            if first[1].row > first.row + 1 or first[1].column > first.column + 1:
                self.bridge(hsp, first, first + 1)
            first += 1
            self.add_pair(hsp, first.row, first.column, first.probability)
        hsp.end = self.columns.used
        return 0

    cdef int bridge(self, Found *hsp, const Pair *left, const Pair *right) except -1 nogil:
        """Write the columns between two decoded pairs, with at most one gap, placed where it is likeliest."""
        cdef int rows = right.row - left.row - 1, columns = right.column - left.column - 1
        cdef int pairs = min(rows, columns), before = 0, k
        cdef double gain = 0, best = 0, total = 0
        for k in range(1, pairs + 1):
            total += self.posterior.probability(right.row - k, right.column - k)
            gain += (self.posterior.probability(left.row + k, left.column + k)
                     - self.posterior.probability(right.row - pairs - 1 + k, right.column - pairs - 1 + k))
            if gain > best:
                best, before = gain, k
        if rows != columns and total + best < BRIDGED * pairs or BRIDGED > 1:
            pairs = before = 0
        for k in range(1, before + 1):
            self.add_pair(hsp, left.row + k, left.column + k, self.posterior.probability(left.row + k, left.column + k))
        self.add_gap(hsp, c"D", rows - pairs)
        self.add_gap(hsp, c"I", columns - pairs)
        for k in range(pairs - before, 0, -1):
            self.add_pair(hsp, right.row - k, right.column - k,
                          self.posterior.probability(right.row - k, right.column - k))
        return 0

    cdef inline int add_pair(self, Found *hsp, int row, int column, double probability) except -1 nogil:
        cdef int letter = self.forward.job.target[column] % HY_MASKED
        cdef bint identical = self.forward.stripes.codes[row] % HY_MASKED == letter
        cdef bint positive = identical | (self.positive[row] >> letter & 1)
        hsp.identities += identical
        hsp.positives += positive
        (<char *>append(&self.columns, 1))[0] = (<const char *>"x+=")[positive + identical]
        (<uint8_t *>append(&self.levels, 1))[0] = min(<int>(LEVELS * probability), LEVELS - 1)
        return 0

    cdef int add_gap(self, Found *hsp, char kind, int length) except -1 nogil:
        if length:
            hsp.gap_opens += 1
            memset(append(&self.columns, length), kind, length)
            memset(append(&self.levels, length), 0, length)
        return 0


cdef inline void add_interval(int *start, int *shut, int column, int low, int high) noexcept nogil:
    shut[2 * start[column + 1]], shut[2 * start[column + 1] + 1] = low, high
    start[column + 1] += 1
