"""Pairs of positions from which a protein and DNA are worth aligning: the middles of their best ungapped segments."""

from libc.stdint cimport uint8_t, uint64_t

from hyblast.kernels.buffers cimport Buffer, append, release
from hyblast.kernels.aligning.chains cimport Chains, Segment
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.profiles.stripes cimport Stripes

cdef enum:
    MOST_CHAINS = 24  # of one pair

cdef double STRONG = 14  # nats; such a segment is an anchor of its own, in case the band cannot cross to it


cdef struct Anchor:
    int target, row, column
    float nats
    int before, after  # how far its chain goes


def find_anchors(Stripes stripes, const uint8_t[::1] codes, const uint64_t[::1] offsets, const double[::1] floors):
    """Return each Anchor as a tuple, for the chains that may reach their target's floor, the best first."""
    cdef Forward forward = Forward()
    cdef Chains chains = Chains(is_lenient=False)
    cdef Buffer found = Buffer(NULL, 0, 0, NULL)
    cdef Py_ssize_t k
    try:
        with nogil:
            stripes.prepare_bytes()
            for k in range(floors.shape[0]):
                forward.choose_target(&codes[offsets[k]], offsets[k + 1] - offsets[k])
                chains.forget()
                chains.link(stripes, &forward.job, False)
                for _ in range(MOST_CHAINS):
                    if not chains.take(floors[k] / 2, NULL, 0, 0):
                        break
                    if highest_nats(chains.nats, stripes.diffuse) < floors[k]:
                        break
                    add_anchors(chains, k, &found)
        return [as_tuple(<Anchor *>found.data + k) for k in range(found.used // sizeof(Anchor))]
    finally:
        release(&found)


cdef inline double highest_nats(double chain, double diffuse) noexcept nogil:
    """A score exceeds its chain's by more than this for a few hits in a thousand."""
    return chain + diffuse * max(min(0.6 * chain - 4.5, 0.2 * chain + 10), 4)


cdef int add_anchors(Chains chains, int target, Buffer *found) except -1 nogil:
    cdef const Segment *segments = <Segment *>chains.segments.data
    cdef int best = chains.last, first = best, k = best
    while segments[first].previous >= 0:
        first = segments[first].previous
        best = first if segments[first].nats > segments[best].nats else best
    add_anchor(segments + best, segments + first, segments + chains.last, target, chains.nats, found)
    while k >= 0:
        if k != best and segments[k].nats >= STRONG:
            add_anchor(segments + k, segments + k, segments + k, target, segments[k].nats, found)
        k = segments[k].previous
    return 0


cdef inline int add_anchor(const Segment *segment, const Segment *first, const Segment *last, int target, float nats,
                           Buffer *found) except -1 nogil:
    cdef int row = segment.row + segment.length // 2, column = segment.column + segment.length // 2
    (<Anchor *>append(found, sizeof(Anchor)))[0] = Anchor(
        target, row, column, nats, max(row - first.row, column - first.column),
        max(last.row - row, last.column - column) + last.length)
    return 0


cdef tuple as_tuple(const Anchor *anchor):
    return anchor.target, anchor.row, anchor.column, anchor.nats, anchor.before, anchor.after
