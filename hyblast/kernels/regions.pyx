"""The cells that a pair's HSPs hold, which are shut out of the search for further HSPs."""

from libc.string cimport memset

from hyblast.kernels.buffers cimport append, release, reserve
from hyblast.kernels.hybrid cimport NOWHERE
from hyblast.kernels.simd cimport HY_LANES, hy_strip


cdef class Regions:
    def __dealloc__(self):
        release(&self.regions)
        release(&self.rows)
        release(&self.shut_start)
        release(&self.shut_rows)

    cdef void clear(self) noexcept nogil:
        self.regions.used = self.rows.used = self.count = 0

    cdef int add(self, Posterior posterior) except -1 nogil:
        """Note the cells in which a backward pass found probability."""
        cdef Region *region = <Region *>append(&self.regions, sizeof(Region))
        region[0] = Region(posterior.first_column, posterior.last_column - posterior.first_column + 1, NOWHERE,
                           -NOWHERE, self.rows.used // sizeof(int))
        cdef int *rows = <int *>append(&self.rows, 2 * region.columns * sizeof(int))
        cdef const hy_strip *strip
        cdef int column
        for column in range(posterior.first_column, posterior.last_column + 1):
            strip = <hy_strip *>posterior.strips.data + column
            rows[0], rows[1] = strip.low, strip.high
            rows += 2
            if strip.low <= strip.high:
                region.low, region.high = min(region.low, column - strip.high), max(region.high, column - strip.low)
        self.count += 1
        return 0

    cdef const Region *last(self) noexcept nogil:
        return <Region *>self.regions.data + self.count - 1

    cdef int shut_out(self, Forward forward, int count, const Pair *anchor) except -1 nogil:
        """Forbid the cells of the first `count` regions. With an anchor, the last is the only way past its column."""
        cdef int columns = forward.job.columns, index, k
        cdef int reach = HY_LANES * forward.stripes.span  # whole blocks are computed
        cdef int low = forward.job.low - reach, high = forward.job.high + reach
        cdef const Region *regions = <Region *>self.regions.data
        cdef const int *rows
        forward.job.pinch = NOWHERE if anchor == NULL else anchor.column
        forward.job.shut_start = NULL
        if count == 0 and anchor == NULL:
            return 0
        # A counting sort by column: start[column + 1] is each column's cursor, and ends as the next one's start.
        cdef int *start = <int *>reserve(&self.shut_start, (columns + 2) * sizeof(int))
        memset(start, 0, (columns + 2) * sizeof(int))
        for index in range(count):
            if crosses(regions + index, low, high):
                for k in range(regions[index].columns):
                    start[regions[index].first_column + k + 2] += 1
        if anchor != NULL:
            start[anchor.column + 2] += 2
        for k in range(columns):
            start[k + 2] += start[k + 1]
        cdef int *shut = <int *>reserve(&self.shut_rows, 2 * start[columns + 1] * sizeof(int))
        for index in range(count):
            if crosses(regions + index, low, high):
                rows = <int *>self.rows.data + regions[index].start
                for k in range(regions[index].columns):
                    add_interval(start, shut, regions[index].first_column + k, rows[2 * k], rows[2 * k + 1])
        if anchor != NULL:
            rows = <int *>self.rows.data + self.last().start + 2 * (anchor.column - self.last().first_column)
            add_interval(start, shut, anchor.column, 0, rows[0] - 1)
            add_interval(start, shut, anchor.column, rows[1] + 1, forward.stripes.rows - 1)
        forward.job.shut_start, forward.job.shut_rows = start, shut
        return 0


cdef inline bint crosses(const Region *region, int low, int high) noexcept nogil:
    return region.high >= low and region.low <= high


cdef inline void add_interval(int *start, int *shut, int column, int low, int high) noexcept nogil:
    shut[2 * start[column + 1]], shut[2 * start[column + 1] + 1] = low, high
    start[column + 1] += 1
