"""Candidates in which both sides are proteins: their ceilings, and their HSPs as rows of the table."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hyblast.kernels.aligning.alignment cimport Aligner
from hyblast.kernels.aligning.hybrid cimport Forward
from hyblast.kernels.profiles.evalues cimport (
    Floors, Terms, bits_of, floors_of, log_evalue_of, nats_for, nats_for_bits, reported_terms, terms_of,
)
from hyblast.kernels.profiles.positions cimport PositionsBatch, Source
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.selecting.ranking cimport Demand, PairAligner, Score
from hyblast.kernels.selecting.table cimport Row, row_count, set_scores


@cython.final
cdef class ProteinAligner(PairAligner):
    cdef Aligner aligner
    cdef Stripes stripes
    cdef PositionsBatch queries
    cdef const int64_t[::1] lengths
    cdef const uint8_t[::1] is_seeded, codes
    cdef const uint64_t[::1] offsets
    cdef double log_sequences, search_space
    cdef Source query
    cdef Py_ssize_t first  # of that query's candidates

    def __init__(self, double search_space=0):
        self.search_space = search_space
        self.stripes, self.aligner = Stripes(), Aligner(Forward())
        self.aligner.use(self.stripes, &self.table)

    def take(self, PositionsBatch queries not None, lengths, is_seeded, targets, double sequences):
        """Take a batch of queries, their lengths as coverage counts them, and whether each has seeds, and so is aligned
        in corridors. `targets` has each candidate's, packed. E-values count this many `sequences`."""
        self.queries, self.lengths, self.is_seeded = queries, lengths, is_seeded
        (self.codes, self.offsets), self.log_sequences = targets, log(sequences)

    cdef int take_query(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        self.query, self.first = self.queries.get(self.candidates[first].query), first
        self.stripes.load(&self.query)
        self.aligner.in_corridors = self.is_seeded[self.candidates[first].query]
        return self.aligner.corridor.chains.make_cache(end - first)

    cdef inline Terms terms(self, Py_ssize_t k) noexcept nogil:
        return reported_terms(&self.query.null, self.own_terms(k), self.search_space, self.log_sequences)

    cdef inline Terms own_terms(self, Py_ssize_t k) noexcept nogil:
        return terms_of(&self.query.null, self.query.view.rows, self.offsets[k + 1] - self.offsets[k])

    cdef int bound(self, Py_ssize_t first, Py_ssize_t end, double log_cutoff, Score *most,
                   double *promise) except -1 nogil:
        """Set the best score that a pair can have, from its chain's ceiling. Without corridors there is no bound."""
        if not self.aligner.in_corridors:
            return 0
        self.aligner.choose_target(&self.codes[0], &self.offsets[first], Floors(0, 0, 0))
        cdef double ceiling = self.aligner.corridor.ceiling()
        most[0] = Score(log_evalue_of(self.terms(first), ceiling) + self.log_sequences,
                        bits_of(&self.query.null, ceiling))
        promise[0] = most.log_evalue
        return self.aligner.corridor.chains.save(first - self.first) if most.log_evalue <= log_cutoff else 0

    cdef int align(self, Py_ssize_t first, Py_ssize_t end, const Demand *demand) except -1 nogil:
        """Turn the demand's E-values and bits into floors in nats, align the pair, and complete its rows."""
        cdef Terms terms = self.terms(first)
        cdef Floors floors = floors_of(self.own_terms(first),
                                       max(nats_for(terms, demand.log_cutoff - self.log_sequences), -1))
        cdef Py_ssize_t before = row_count(&self.table), k
        cdef Row *row
        floors.first = max(floors.first, nats_for(terms, demand.threshold.log_evalue - self.log_sequences),
                           nats_for_bits(&self.query.null, demand.threshold.bits))
        self.aligner.choose_target(&self.codes[0], &self.offsets[first], floors)
        self.aligner.corridor.chains.restore(first - self.first)
        self.aligner.wants_further = demand.wants_further
        self.unfinished += not self.aligner.add_hsps(demand.wants_columns)
        for k in range(before, row_count(&self.table)):
            row = <Row *>self.table.rows.data + k
            row.query, row.target = self.candidates[first].query, self.candidates[first].target
            row.query_length, row.target_length = self.lengths[row.query], self.offsets[first + 1] - self.offsets[first]
            set_scores(row, log_evalue_of(terms, row.nats) + self.log_sequences, bits_of(&self.query.null, row.nats))
        return 0
