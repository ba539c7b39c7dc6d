"""The cells that a pair's HSPs hold, which are excluded from the search for further HSPs."""

from libc.string cimport memmove

from hyblast.kernels.buffers cimport append, release, zeros
from hyblast.kernels.aligning.hybrid cimport NOWHERE
from hyblast.kernels.simd cimport HY_LANES, hy_strip


cdef class Regions:
    def __dealloc__(self):
        release(&self.regions)
        release(&self.rows)
        release(&self.excluded_start)
        release(&self.excluded_rows)
        release(&self.cursors)

    cdef void clear(self) noexcept nogil:
        self.regions.used = self.rows.used = self.count = self.listed = 0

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

    cdef int exclude(self, Forward forward, int count, const Pair *anchor) except -1 nogil:
        """Forbid the Forward to match in the cells of the first `count` regions.

        An `anchor` pinches the matrix: every alignment must start before the anchor's column, and cross that column
        within the last region. This is how an HSP is aligned again without another taking its place.
        """
        cdef int columns = forward.job.columns, index, k
        cdef int reach = HY_LANES * forward.stripes.span  # whole blocks are computed
        cdef int low = forward.job.low - reach, high = forward.job.high + reach
        cdef const Region *regions = <Region *>self.regions.data
        cdef const int *rows
        forward.job.pinch = NOWHERE if anchor == NULL else anchor.column
        forward.job.excluded_start = NULL
        if count == 0 and anchor == NULL:
            return 0
        # A long repeat has hundreds of HSPs, so the last call's list is added to, if it can be.
        cdef int first = self.listed if self.listed <= count else 0, added = 0, kept
        if not first:
            zeros(&self.excluded_start, (columns + 1) * sizeof(int))
            self.excluded_rows.used = 0
        self.listed = count if anchor == NULL else 0
        cdef int *start = <int *>self.excluded_start.data
        cdef int *cursors = <int *>zeros(&self.cursors, columns * sizeof(int))  # at first, how many each column gains
        for index in range(first, count):
            if crosses(regions + index, low, high):
                added += regions[index].columns
                for k in range(regions[index].columns):
                    cursors[regions[index].first_column + k] += 1
            else:
                self.listed = 0
        if anchor != NULL:
            cursors[anchor.column] += 2
            added += 2
        append(&self.excluded_rows, 2 * <size_t>added * sizeof(int))
        cdef int *excluded = <int *>self.excluded_rows.data
        k = columns
        while added:  # from the last column back, move each one's intervals along to make room for the new ones
            k -= 1
            kept = start[k + 1] - start[k]
            start[k + 1] += added
            added -= cursors[k]
            if kept:
                memmove(excluded + 2 * (start[k] + added), excluded + 2 * start[k], 2 * kept * sizeof(int))
            cursors[k] = start[k] + added + kept
        for index in range(first, count):
            if crosses(regions + index, low, high):
                rows = <int *>self.rows.data + regions[index].start
                for k in range(regions[index].columns):
                    add_interval(cursors, excluded, regions[index].first_column + k, rows[2 * k], rows[2 * k + 1])
        if anchor != NULL:
            rows = <int *>self.rows.data + self.last().start + 2 * (anchor.column - self.last().first_column)
            add_interval(cursors, excluded, anchor.column, 0, rows[0] - 1)
            add_interval(cursors, excluded, anchor.column, rows[1] + 1, forward.stripes.rows - 1)
        forward.job.excluded_start, forward.job.excluded_rows = start, excluded
        return 0


cdef inline bint crosses(const Region *region, int low, int high) noexcept nogil:
    return region.high >= low and region.low <= high


cdef inline void add_interval(int *cursors, int *excluded, int column, int low, int high) noexcept nogil:
    excluded[2 * cursors[column]], excluded[2 * cursors[column] + 1] = low, high
    cursors[column] += 1
