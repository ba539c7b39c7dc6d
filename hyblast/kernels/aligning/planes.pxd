"""A profile's tables, rearranged for the corridor's kernels (csrc/planes.h).

Row r goes to lane r // HY_PLANES of plane r % HY_PLANES. The `natural` tables that they come from have rows in order.
"""

from hyblast.kernels.buffers cimport Buffer, zeros
from hyblast.kernels.simd cimport (
    HY_BACKWARD_STEPS, HY_BLOCK, HY_CORRIDOR_PLANES, HY_DD, HY_DECAYS, HY_LANES, HY_LETTERS, HY_MARGIN, HY_MD,
    HY_PLANES,
)


cdef inline int block_rows(int rows) noexcept nogil:
    return (rows + HY_BLOCK - 1) & -HY_BLOCK


cdef inline Py_ssize_t plane_stride(int rows) noexcept nogil:
    return block_rows(rows) // HY_PLANES + HY_MARGIN


cdef inline const float *plane_odds(const Buffer *planes, int rows, bint reverse) noexcept nogil:
    return <float *>planes.data + HY_MARGIN + reverse * HY_LETTERS * HY_PLANES * plane_stride(rows)


cdef inline int make_plane_odds(Buffer *planes, const float *natural, Py_ssize_t natural_stride, int rows,
                                float reverse_unit) except -1 nogil:
    """Write two tables of odds. The second is for the backward search for an alignment's start: it has the rows, padded
    to whole blocks, in reverse order, and the odds times `reverse_unit`."""
    cdef Py_ssize_t stride = plane_stride(rows), size = HY_LETTERS * HY_PLANES * stride, plane, lane
    cdef Py_ssize_t lanes = (rows + HY_PLANES - 1) // HY_PLANES, last = stride - HY_MARGIN - 1
    cdef float *forward = <float *>zeros(planes, (HY_MARGIN + 2 * size) * sizeof(float)) + HY_MARGIN
    cdef float *reverse
    for _ in range(HY_LETTERS):
        for plane in range(HY_PLANES):
            reverse = forward + size + (HY_PLANES - 1 - 2 * plane) * stride
            for lane in range(lanes):
                forward[lane] = natural[lane * HY_PLANES + plane]
            for lane in range(lanes):
                reverse[last - lane] = reverse_unit * forward[lane]
            forward += stride
        natural += natural_stride
    return 0


cdef inline int make_plane_steps(Buffer *planes, const float *natural, int rows) except -1 nogil:
    """Write the transitions, and then how much of a deletion's weight is left after 1, 2, 4, 8 and 16 lanes."""
    cdef Py_ssize_t stride = plane_stride(rows), row, step, plane, lane
    cdef float *steps = <float *>zeros(planes, (HY_CORRIDOR_PLANES + 1) * stride * sizeof(float)) + HY_MARGIN
    cdef float *decays = steps + HY_DECAYS * HY_PLANES * stride
    for row in range(rows):
        for step in range(HY_DECAYS):
            if row < rows - 1 or step not in (HY_MD, HY_DD):  # nothing may flow into the padding
                steps[(step * HY_PLANES + row % HY_PLANES) * stride + row // HY_PLANES] = natural[
                    (row // HY_LANES * HY_BACKWARD_STEPS + step) * HY_LANES + row % HY_LANES]
    for lane in range(stride - HY_MARGIN):
        decays[lane + 1] = 1
        for plane in range(HY_PLANES):
            decays[lane + 1] *= steps[(HY_DD * HY_PLANES + plane) * stride + lane]
    for step in range(HY_CORRIDOR_PLANES - HY_DECAYS * HY_PLANES - 1):
        for lane in range(1 << step, stride - HY_MARGIN + 1):
            decays[stride + lane] = decays[lane] * decays[lane - (1 << step)]
        decays += stride
    return 0
