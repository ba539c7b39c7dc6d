cimport cython
from libc.stdint cimport uint8_t, uint64_t

from hyblast.kernels.profiles.evalues cimport Floors
from hyblast.kernels.buffers cimport Buffer
from hyblast.kernels.selecting.table cimport Table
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
    cdef Corridor null_pass  # scores under the null model, in its own Forward, so that the plain pass is kept
    cdef bint wants_further  # HSPs after the first
    cdef bint in_corridors  # or over whole matrices
    cdef bint is_traced  # whether the last forward pass has had its backward pass
    cdef double gamma, whole_cells, swept_cells
    cdef readonly int unfinished  # pairs of the last call of align() that have more HSPs than were found
    cdef Buffer memory
    cdef float *factors  # the target's null model, once it has a hit; NULL if they all count as 1
    cdef bint knows_repeats, has_repeats  # whether the target has been searched for repeats, and whether it has any
    cdef bint lacks_learned  # whether `factors` has yet to take in the learned null
    cdef Floors floors
    cdef int earlier  # how many of the regions belong to earlier HSPs
    cdef double nats  # of the HSP in hand

    cdef void use(self, Stripes stripes, Table *table) noexcept
    cdef void choose_target(self, const uint8_t *codes, const uint64_t *offsets, Floors floors) noexcept nogil
    cdef int add_hsps(self, bint to_record) except -1 nogil
    cdef int find_repeats(self) except -1 nogil
    cdef const float *whole_factors(self) noexcept nogil
    cdef int first_hsp(self, bint to_record) except -1 nogil
    cdef void prepare_null_pass(self) noexcept nogil
    cdef double capped(self, double nats) noexcept nogil
    cdef bint can_skip_null_model(self, double plain) noexcept nogil
    cdef bint can_skip_null_pass(self, double plain) noexcept nogil
    cdef int complete_plain(self, double plain, double floor, bint to_record) except -1 nogil
    cdef int take_further(self, double first) except -1 nogil
    cdef int sweep(self, double first, int diagonal) except -1 nogil
    cdef int find_near(self, int middle) except -1 nogil
    cdef int find_in_band(self, int middle) except -1 nogil
    cdef int found_diagonal(self) noexcept nogil
    cdef int find(self, double floor) except -1 nogil
    cdef int search(self, double floor, double least_chain) except -1 nogil
    cdef int check_lifted(self, double floor) except -1 nogil
    cdef int complete_discounted(self) except -1 nogil
    cdef int realign(self, bint bridge) except -1 nogil
    cdef int decode(self) except -1 nogil
    cdef int choose_path(self) except -1 nogil
    cdef double final_score(self, double discounted, double plain) noexcept nogil
    cdef double discount(self, int first, int last) noexcept nogil
    cdef bint near_unknown(self) noexcept nogil
