"""The positions of proteins and profiles, in a form that any thread can read without the GIL."""

import numpy as np

cimport cython

from hyblast.kernels.buffers cimport release, reserve
from hyblast.kernels.profiles.composition cimport MatrixOdds
from hyblast.kernels.profiles.evalues cimport floors_of, terms_of
from hyblast.kernels.profiles.repeats cimport LearnedNull
from hyblast.kernels.tuning cimport LENGTH_CORRECTED_NATS

CORRECTED_NATS = float(LENGTH_CORRECTED_NATS)


def pair_floors(calibration, double rows, double columns, double first):
    """Return the Floors of one pair, given that of its first HSP."""
    cdef Null null = Null(calibration.K, calibration.H, calibration.beta, calibration.coupling)
    floors = floors_of(terms_of(&null, rows, columns), first)
    return floors.first, floors.further, floors.trusted


@cython.final
@cython.no_gc
cdef class Positions:
    @staticmethod
    def of_profile(profile, LearnedNull learned, float null_power=0):
        cdef Positions self = Positions.__new__(Positions)
        cdef const uint8_t[::1] codes = profile.codes
        cdef const double[:, ::1] odds = profile.distinct_odds, transitions = profile.transitions
        cdef const double[:, ::1] repeat_odds = profile.repeat_odds
        cdef const int[::1] index = profile.odds_index
        cdef const uint32_t[::1] positive = profile.positive
        self.held = (profile.codes, profile.distinct_odds, profile.transitions, profile.repeat_odds,
                     profile.odds_index, profile.positive, learned)
        self.source.view = View(codes.shape[0], odds.shape[0], &codes[0], &odds[0, 0], &index[0], &positive[0],
                                &transitions[0, 0], transitions.shape[0] == 1, NULL, profile.UNKNOWN_ODDS)
        if repeat_odds is not None:
            self.source.view.repeat_odds = &repeat_odds[0, 0]
        if learned is not None:
            self.source.learned, self.source.null_power = <void *>learned, null_power
        return self

    @staticmethod
    def of_sequence(bytes codes not None, MatrixOdds matrix not None):
        """Its odds are worked out whenever they are needed, which takes less time than fetching them would."""
        cdef Positions self = Positions.__new__(Positions)
        self.held, self.source.matrix = (codes, matrix), <void *>matrix
        self.source.view.rows, self.source.view.codes = len(codes), codes
        return self

    def __len__(self):
        return self.source.view.rows

    @property
    def null_power(self):
        return self.source.null_power


@cython.final
cdef class PositionsBatch:
    """Many proteins or profiles, numbered from 0, each with its calibration."""

    def __init__(self, list scorings, chosen=None, sequences=None):
        """`scorings` are pairs of Positions and a Calibration. Protein k has scorings[chosen[k]], or else scorings[k].

        If packed `sequences` are given, protein k has the letters of the k-th of them, and its scoring lends only
        its matrix. So a million pieces of DNA need no Python object each.
        """
        cdef Source *sources = <Source *>reserve(&self.scorings, len(scorings) * sizeof(Source))
        cdef Py_ssize_t k
        for k, (positions, null) in enumerate(scorings):
            sources[k] = (<Positions?>positions).source
            sources[k].null = Null(null.K, null.H, null.beta, null.coupling)
        self.held, self.has_codes = scorings, sequences is not None
        self.chosen = np.arange(len(scorings), dtype=np.int32) if chosen is None else chosen.astype(np.int32)
        if self.has_codes:
            self.codes, self.offsets = sequences

    def __dealloc__(self):
        release(&self.scorings)

    cdef Source get(self, Py_ssize_t number) noexcept nogil:
        cdef Source source = (<Source *>self.scorings.data)[self.chosen[number]]
        if self.has_codes:
            source.view.codes = &self.codes[self.offsets[number]]
            source.view.rows = self.offsets[number + 1] - self.offsets[number]
        return source
