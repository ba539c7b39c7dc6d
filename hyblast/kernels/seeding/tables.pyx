"""Filling the three filters' tables for a batch of queries."""

from libc.math cimport logf
from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from hyblast.kernels.seeding.bands cimport BandFilter
from hyblast.kernels.buffers cimport Buffer, release, reserve
from hyblast.kernels.seeding.keys cimport UNITS
from hyblast.kernels.profiles.positions cimport PositionsBatch, Source
from hyblast.kernels.profiles.repeats cimport LearnedNull
from hyblast.kernels.seeding.rounding cimport Rounding, word_threshold
from hyblast.kernels.seeding.seeds cimport WordList
from hyblast.kernels.simd cimport HY_CLASSES, HY_MIXTURES
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.tuning cimport HELIX_RESIDUES, SECOND_LOOK_DISCOUNT


cdef struct Settings:  # one query's; see Seeding in search/tuning.py
    double density, leniency, fewest_positions, discounted, spacing


cdef class TableFiller:
    """For one thread."""

    cdef Rounding rounding
    cdef const double[::1] background
    cdef int8_t[:, ::1] windows
    cdef BandFilter bands
    cdef Stripes stripes
    cdef Buffer scores, discounts, prefixes, lesser

    def __init__(self, Rounding rounding not None, background, windows, BandFilter bands not None):
        """The rounding's columns are three alphabets side by side: the seeds' letters, the ungapped stage's classes,
        and the band filter's letters. `background` is the frequencies of the first, and `windows` takes the second's
        scores."""
        self.rounding, self.background, self.windows, self.bands = rounding, background, windows, bands
        self.stripes = Stripes()

    def __dealloc__(self):
        release(&self.scores)
        release(&self.discounts)
        release(&self.prefixes)
        release(&self.lesser)

    def fill(self, PositionsBatch batch not None, const int64_t[::1] numbers, Py_ssize_t first, Py_ssize_t end,
             const double[:, ::1] settings, const int64_t[::1] starts, WordList words not None):
        """Fill in the queries from `first` to `end` - 1, and the padding after each. Query k is number numbers[k] of
        the batch."""
        cdef Py_ssize_t k
        cdef Source source
        with nogil:
            for k in range(first, end):
                source = batch.get(numbers[k])
                self.fill_one(&source, k, <Settings *>&settings[k, 0], starts[k], words)
                memset(&self.windows[starts[k] + source.view.rows, 0], -128,
                       (starts[k + 1] - starts[k] - source.view.rows) * HY_CLASSES)

    cdef int fill_one(self, const Source *source, size_t number, const Settings *settings, int64_t start,
                      WordList words) except -1 nogil:
        cdef const uint8_t *codes = source.view.codes
        cdef const uint8_t *discounts = NULL
        cdef int rows = source.view.rows, letters = self.background.shape[0], row
        if self.stripes.take(source) and settings.discounted:
            self.stripes.load_null(source, 0, rows)
            if self.stripes.has_null and (self.stripes.repeats.own or self.stripes.repeats.learned):
                discounts = self.find_discounts(source, settings.discounted)
        cdef const int8_t *scores
        if self.bands.takes_second_look(number):
            scores = self.rounding.fill(&self.stripes.view, self.lessened(discounts, rows), &self.scores)
            self.bands.set_scores(number, scores + letters + HY_CLASSES, HY_MIXTURES, True)
        scores = self.rounding.fill(&self.stripes.view, discounts, &self.scores)
        cdef int threshold = word_threshold(self.rounding.kernels, scores, codes, rows, &self.background[0], letters,
                                            words.shape.weight, settings.density, <int>settings.fewest_positions)
        words.add(scores, HY_MIXTURES, codes, rows, threshold, <int>settings.leniency, <int>settings.spacing, start,
                  &self.prefixes)
        for row in range(rows):
            memcpy(&self.windows[start + row, 0], scores + <size_t>row * HY_MIXTURES + letters, HY_CLASSES)
        self.bands.set_scores(number, scores + letters + HY_CLASSES, HY_MIXTURES, False)
        return 0

    cdef const uint8_t *lessened(self, const uint8_t *discounts, int rows) except NULL nogil:
        """Return the second look's discounts. The usual ones are only a guess, and can hide a strong relative."""
        cdef uint8_t *out = <uint8_t *>reserve(&self.lesser, rows)
        cdef int row
        for row in range(rows):
            out[row] = <int>(discounts[row] * SECOND_LOOK_DISCOUNT + 0.5) if discounts else 0
        return out

    cdef const uint8_t *find_discounts(self, const Source *source, float fraction) except NULL nogil:
        """Return what to take off each position's scores, so that repeats and biased stretches do not flood the
        filters.

        The filters cannot afford each target's null model. But a target that matches a repeat of the query has much the
        same repeat, so the query's own discount stands in for it, times `fraction`. Where the learned null predicts the
        query well, its mean gain nearby is taken instead, if that is more.
        """
        cdef int rows = source.view.rows, row
        cdef float *gains = <float *>reserve(&self.discounts, rows * (sizeof(float) + 1))
        cdef uint8_t *discounts = <uint8_t *>(gains + rows)
        cdef const float *factors = self.stripes.repeats.own
        cdef double nats, near = 0
        if source.learned != NULL:
            (<LearnedNull>source.learned).fill_gains(self.stripes.repeats.kernels, source.view.codes, rows, gains)
            for row in range(min(HELIX_RESIDUES // 2, rows)):
                near += gains[row]
        for row in range(rows):
            nats = -fraction * logf(factors[row]) if factors else 0
            if source.learned != NULL:
                near += gains[row + HELIX_RESIDUES // 2] if row + HELIX_RESIDUES // 2 < rows else 0
                nats = max(nats, source.null_power * near / <int>HELIX_RESIDUES)
                near -= gains[row - HELIX_RESIDUES // 2] if row >= HELIX_RESIDUES // 2 else 0
            discounts[row] = <int>min(UNITS * max(nats, 0) + 0.5, 127)
        return discounts
