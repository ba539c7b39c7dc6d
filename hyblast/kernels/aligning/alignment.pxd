cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.selecting.bars cimport Bars
from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.selecting.contest cimport Contest
from hyblast.kernels.aligning.corridor cimport Corridor
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.aligning.posterior cimport Posterior
from hyblast.kernels.aligning.regions cimport Regions
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.aligning.transcript cimport Transcript


@cython.final
cdef class Aligner:
    cdef Forward forward
    cdef Posterior posterior
    cdef Regions regions
    cdef Transcript transcript
    cdef Corridor corridor
    cdef Corridor doubt  # with its own Forward, to try the discount before the plain pass is decoded
    cdef bint wants_all  # the HSPs after the first
    cdef bint in_corridors  # or over whole matrices
    cdef bint is_traced  # whether the last forward pass has had its backward pass
    cdef double gamma, whole_cells, swept_cells
    cdef readonly int unfinished  # pairs of the last call that have more HSPs than were found
    cdef Buffer memory
    cdef float *factors  # of the target in hand, once it has a hit; NULL if they all count as 1
    cdef bint knows_repeats, has_repeats, lacks_learned  # the target; its factors so far
    cdef Bars bars
    cdef int earlier  # the regions before those of the HSP in hand
    cdef double nats  # of the HSP in hand

    cdef void use(self, Stripes stripes) noexcept
    cdef int run(self, const uint8_t *codes, const uint64_t *offsets, Py_ssize_t count, const Bars *bars,
                 bint to_record, double *scores) except -1 nogil
    cdef int run_contest(self, const uint8_t *codes, const uint64_t *offsets, Py_ssize_t count, const Bars *bars,
                         bint to_record, double *scores, Contest contest) except -1 nogil
    cdef double score(self, int64_t target, bint to_record) except? -2 nogil
    cdef void choose_target(self, const uint8_t *codes, const uint64_t *offsets, const Bars *bars) noexcept nogil
    cdef int find_repeats(self) except -1 nogil
    cdef const float *whole_factors(self) noexcept nogil
    cdef int record_all(self, int64_t target) except -1 nogil
    cdef int first_hsp(self, bint to_record) except -1 nogil
    cdef void prepare_doubt(self) noexcept nogil
    cdef double held(self, double nats) noexcept nogil
    cdef bint is_far_beyond_doubt(self, double plain) noexcept nogil
    cdef int is_far_from_repeats(self) except -1 nogil
    cdef bint is_beyond_doubt(self, double plain) noexcept nogil
    cdef int complete_plain(self, double plain, double floor, bint to_record) except -1 nogil
    cdef int take_further(self, int64_t target, double first) except -1 nogil
    cdef int sweep(self, int64_t target, double first, int diagonal) except -1 nogil
    cdef int find_near(self, int middle) except -1 nogil
    cdef int find_in_band(self, int middle) except -1 nogil
    cdef int found_diagonal(self) noexcept nogil
    cdef int find(self, double floor) except -1 nogil
    cdef int search(self, double floor, double least_chain) except -1 nogil
    cdef int settle(self, double floor) except -1 nogil
    cdef int complete_discounted(self) except -1 nogil
    cdef int realign(self, bint bridge) except -1 nogil
    cdef int decode(self) except -1 nogil
    cdef int choose_path(self) except -1 nogil
    cdef double final(self, double discounted, double plain) noexcept nogil
    cdef double discount(self, int first, int last) noexcept nogil
    cdef bint near_unknown(self) noexcept nogil
