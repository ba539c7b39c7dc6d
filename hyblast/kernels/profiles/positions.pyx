"""A query's positions, in a form that any thread can read without the GIL."""

cimport cython

from hyblast.kernels.simd cimport active_kernels, hy_kernels


@cython.final
@cython.no_gc
cdef class Positions:
    @staticmethod
    def of_profile(profile, LearnedNull learned):
        cdef Positions self = Positions.__new__(Positions)
        cdef const hy_kernels *kernels = active_kernels()
        cdef const uint8_t[::1] codes = profile.codes
        cdef const double[:, ::1] odds = profile.distinct_odds, transitions = profile.transitions
        cdef const double[:, ::1] repeat_odds = profile.repeat_odds
        cdef const int[::1] index = profile.odds_index
        cdef const uint32_t[::1] positive = profile.positive
        self.held = (profile.codes, profile.distinct_odds, profile.transitions, profile.repeat_odds,
                     profile.odds_index, profile.positive)
        self.view = View(codes.shape[0], odds.shape[0], &codes[0], &odds[0, 0], &index[0], &positive[0],
                         &transitions[0, 0], transitions.shape[0] == 1, NULL, profile.UNKNOWN_ODDS)
        if repeat_odds is not None:
            self.view.repeat_odds = &repeat_odds[0, 0]
        if learned is not None:
            self.learned = learned
            with nogil:
                self.null_power = learned.power_for(kernels, self.view.codes, self.view.rows)
        return self

    @staticmethod
    def of_sequence(bytes codes not None, MatrixOdds matrix not None):
        """Its odds are worked out whenever they are needed, since a file of reads has too many queries to keep them."""
        cdef Positions self = Positions.__new__(Positions)
        self.held, self.matrix = codes, matrix
        self.view.rows, self.view.codes = len(codes), codes
        return self

    def __len__(self):
        return self.view.rows

    @property
    def codes(self):
        return self.view.codes[:self.view.rows]
