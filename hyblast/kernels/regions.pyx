"""The cells that a pair's HSPs hold, which are shut out of the search for further HSPs."""

from libc.string cimport memset

from hyblast.kernels.buffers cimport append, release, reserve
from hyblast.kernels.hybrid cimport NOWHERE
from hyblast.kernels.keys cimport length_bar
from hyblast.kernels.simd cimport HY_BAND, HY_BAND_STRIDE, HY_LANES, hy_strip

cdef enum:
    BAND_STEP = 48  # the band filter's bands overlap, so that a gap seldom crosses from one to the next
    MARGIN = 64  # diagonals around those bands in which an HSP may wander


cdef class Regions:
    def __dealloc__(self):
        release(&self.regions)
        release(&self.rows)
        release(&self.shut_start)
        release(&self.shut_rows)
        release(&self.closed)
        release(&self.open_bands)

    cdef void clear(self) noexcept nogil:
        self.regions.used = self.rows.used = self.open_bands.used = self.count = 0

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

    cdef int shut_out(self, Forward forward, const Pair *anchor) except -1 nogil:
        """Forbid the regions' cells. With an anchor the last region stays open, and is the only way past its column."""
        cdef int columns = forward.job.columns, count = self.count - (anchor != NULL), index, k
        cdef int reach = HY_LANES * forward.stripes.span  # whole blocks are computed
        cdef int low = forward.job.low - reach, high = forward.job.high + reach
        cdef const Region *regions = <Region *>self.regions.data
        cdef const int *rows
        forward.job.pinch = NOWHERE if anchor == NULL else anchor.column
        forward.job.shut_start = NULL
        if self.count == 0:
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
            rows = <int *>self.rows.data + regions[count].start + 2 * (anchor.column - regions[count].first_column)
            add_interval(start, shut, anchor.column, 0, rows[0] - 1)
            add_interval(start, shut, anchor.column, rows[1] + 1, forward.stripes.rows - 1)
        forward.job.shut_start, forward.job.shut_rows = start, shut
        return 0

    cdef int narrow(self, Forward forward, Bands bands) except -1 nogil:
        """Limit the forward pass to the diagonals that pass the band filter outside the regions. Return if any do."""
        cdef int columns = forward.job.columns, rows = forward.stripes.rows, band, diagonal
        cdef int count = (rows + columns - 2) // BAND_STEP + 1, enough = min(bands.bar + length_bar(columns) + 1, 255)
        if not self.open_bands.used:
            memset(append(&self.open_bands, count), True, count)
        forward.job.low, forward.job.high = NOWHERE, -NOWHERE
        for band in range(count):
            diagonal = HY_BAND - rows + band * BAND_STEP
            if self.open_bands.data[band]:
                self.open_bands.data[band] = enough <= forward.kernels.band_score(
                    &bands.band, forward.job.target, columns, diagonal,
                    closed_diagonals(self, columns, diagonal - HY_BAND + 1, diagonal), enough)
            if self.open_bands.data[band]:
                forward.job.low, forward.job.high = min(forward.job.low, diagonal - HY_BAND - MARGIN), diagonal + MARGIN
        return forward.job.low != NOWHERE


cdef inline bint crosses(const Region *region, int low, int high) noexcept nogil:
    return region.high >= low and region.low <= high


cdef inline void add_interval(int *start, int *shut, int column, int low, int high) noexcept nogil:
    shut[2 * start[column + 1]], shut[2 * start[column + 1] + 1] = low, high
    start[column + 1] += 1


cdef const int *closed_diagonals(Regions self, int columns, int low, int high) except? NULL nogil:
    """Return what the regions hold of a band, in the form that the band filter takes."""
    cdef int strides = columns // HY_BAND_STRIDE + 1, index, column, k, end, first, last
    cdef int *closed = NULL
    cdef const Region *region
    cdef const int *rows
    for index in range(self.count):
        region = <Region *>self.regions.data + index
        if not crosses(region, low, high):
            continue
        if closed == NULL:
            closed = <int *>reserve(&self.closed, 2 * strides * sizeof(int))
            for k in range(strides):
                closed[2 * k], closed[2 * k + 1] = NOWHERE, -NOWHERE
        rows, end = <int *>self.rows.data + region.start, region.first_column + region.columns
        for k in range(region.first_column // HY_BAND_STRIDE, (end - 1) // HY_BAND_STRIDE + 1):
            first, last = closed[2 * k], closed[2 * k + 1]
            for column in range(max(k * HY_BAND_STRIDE, region.first_column), min((k + 1) * HY_BAND_STRIDE, end)):
                if rows[0] <= rows[1] and column - rows[0] >= low and column - rows[1] <= high:
                    first, last = min(first, column - rows[1]), max(last, column - rows[0])
                rows += 2
            closed[2 * k], closed[2 * k + 1] = first, last
    return closed
