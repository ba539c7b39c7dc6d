"""Candidates of a protein and a piece of DNA: their chains of segments, and their HSPs as rows of the table.

The protein is always the profile and the translation always its target, whichever of the two is the query. So reads,
contigs and genomes, on either side, get the same alignments. For each piece that passed the filters:

1. Find its best chain of ungapped segments, in its own frame or, with frameshifts, in all three. Most pieces end here.
2. Look again, in all the DNA that the protein could cover along that chain.
3. Align each chain that touches the piece (codons.pyx), keeping away from the pair's earlier HSPs.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport abs
from libc.string cimport memset

from hyblast.kernels.aligning.chains cimport Chains, Segment
from hyblast.kernels.buffers cimport Buffer, append, release, reserve
from hyblast.kernels.dna.codons cimport OUTSIDE, CodonAligner
from hyblast.kernels.dna.columns cimport add_columns, find_ends
from hyblast.kernels.dna.translate cimport STOP, Stretch, on_strand, translate
from hyblast.kernels.profiles.composition cimport Means, RecentMeans
from hyblast.kernels.profiles.evalues cimport (
    Floors, Terms, bits_of, floors_of, log_evalue_of, nats_for, nats_for_bits, reported_terms, terms_of,
)
from hyblast.kernels.profiles.positions cimport PositionsBatch, Source
from hyblast.kernels.profiles.stripes cimport Stripes
from hyblast.kernels.selecting.ranking cimport Candidate, Demand, PairAligner, Score
from hyblast.kernels.selecting.table cimport Row, add_row, set_scores
from hyblast.kernels.simd cimport HY_CODON_STEP, hy_codon_row, hy_codons, hy_forward, hy_path
from hyblast.kernels.tuning cimport (
    CHAIN_SEARCH_MARGIN, EXCLUDED_CODONS, LONGEST_FRAME, LONGEST_GAP_OVER_STOPS, MOST_FAILED_CHAINS, MOST_PIECE_HSPS,
    PROMISING_NATS, PROMISING_SHIFTED_NATS, SKEWED_MEAN_ODDS,
    LONGEST_SPACER_OVER_STOPS, WIDEST_CODON_GAP_NATS,
)

LONGEST_COUNTED_FRAME = LONGEST_FRAME


cdef struct Earlier:  # an HSP of the pair in hand
    int first_row, end_row
    int first_base, last_base, frame  # along its strand
    size_t start  # of its rows' bases in DnaAligner.bases_of_rows


@cython.final
cdef class DnaAligner(PairAligner):
    cdef PositionsBatch proteins
    cdef const int32_t[::1] protein_of
    cdef const uint8_t[::1] bases, code
    cdef const int64_t[:, ::1] stretches
    cdef const int64_t[::1] lengths
    cdef bint dna_is_query
    cdef RecentMeans recent
    cdef double log_count, search_space

    cdef Stripes stripes
    cdef Chains chains
    cdef CodonAligner codons
    cdef hy_forward open_matrix  # tells the Chains that no cell is excluded
    cdef Buffer letters, chain, earlier, bases_of_rows, paths
    cdef Source protein
    cdef int protein_number
    cdef bint has_odds  # whether the codon aligner has that protein
    cdef Terms own_terms, terms  # those of the pair in hand, and those that its E-values are reported by
    cdef double log_pairs
    cdef int piece_first, piece_end  # the codons of the piece in hand

    def __init__(self, code, float rate, bint dna_is_query, double search_space=0, RecentMeans recent=None):
        """`rate` is the chance of a frameshift at each codon. `recent` is for proteins that are the targets."""
        self.code, self.dna_is_query, self.stripes = code, dna_is_query, Stripes()
        self.search_space, self.recent = search_space, recent
        self.chains, self.codons = Chains(is_lenient=not rate), CodonAligner(self.stripes, rate)

    def __dealloc__(self):
        release(&self.letters)
        release(&self.chain)
        release(&self.earlier)
        release(&self.bases_of_rows)
        release(&self.paths)

    def take(self, PositionsBatch proteins not None, protein_of, bases, stretches, lengths, double log_count):
        """Take, for each candidate, the number of its protein, and the Stretch of `bases` that it may be aligned in.

        `lengths` are the queries', as coverage counts them. An E-value is that of one frame against the protein,
        times the number of such frames in the search. That number is e^`log_count`, divided by the frame's codons and,
        if the DNA is the query, multiplied by the codons on one of its strands.
        """
        self.proteins, self.protein_of, self.bases, self.stretches = proteins, protein_of, bases, stretches
        self.lengths, self.log_count, self.protein_number = lengths, log_count, -1

    cdef int bound(self, Py_ssize_t first, Py_ssize_t end, double log_cutoff, Score *most,
                   double *promise) except -1 nogil:
        cdef double ceiling = -INFINITY
        cdef Py_ssize_t k
        self.take_pair(first)
        for k in range(first, end):
            ceiling = max(ceiling, self.find_chains(k, self.floor_for(log_cutoff)))
        promise[0] = log_evalue_of(self.terms, ceiling) + self.log_pairs if ceiling > -INFINITY else INFINITY
        if not self.codons.job.rate or ceiling == -INFINITY:
            most[0] = Score(promise[0], bits_of(&self.protein.null, ceiling))
        return 0

    cdef int align(self, Py_ssize_t first, Py_ssize_t end, const Demand *demand) except -1 nogil:
        cdef double ceiling, wanted = -INFINITY
        cdef Py_ssize_t k
        self.take_pair(first)
        cdef Floors floors = floors_of(self.own_terms, self.floor_for(demand.log_cutoff))
        if not demand.wants_further:
            wanted = max(self.floor_for(demand.threshold.log_evalue),
                         nats_for_bits(&self.protein.null, demand.threshold.bits))
        self.earlier.used = self.bases_of_rows.used = 0
        for k in range(first, end):
            ceiling = self.find_chains(k, floors.first)
            if ceiling > -INFINITY:
                self.align_chains(k, floors, INFINITY if self.codons.job.rate else ceiling, wanted,
                                  demand.wants_columns)
        return 0

    cdef int take_pair(self, Py_ssize_t k) except -1 nogil:
        cdef int64_t bases = (<Stretch *>&self.stretches[k, 0]).length, codons = min(bases // 3, <int>LONGEST_FRAME)
        if self.protein_of[k] != self.protein_number:
            self.protein, self.protein_number = self.proteins.get(self.protein_of[k]), self.protein_of[k]
            self.stripes.load_bytes(&self.protein)
            self.has_odds = False
        self.own_terms = terms_of(&self.protein.null, self.protein.view.rows, codons)
        self.log_pairs = self.log_count + log((bases - 2. if self.dna_is_query else 1.) / codons)
        self.terms = reported_terms(&self.protein.null, self.own_terms, self.search_space, self.log_pairs)
        return 0

    cdef inline double floor_for(self, double log_evalue) noexcept nogil:
        return max(nats_for(self.terms, log_evalue - self.log_pairs), 1)

    cdef double find_chains(self, Py_ssize_t k, double floor) except? -1 nogil:
        """Leave the segments around a candidate's piece in the Chains, and return the best chain's ceiling. Return
        -infinity if the piece is not worth aligning."""
        cdef const hy_codons *job = &self.codons.job
        cdef int rows = self.protein.view.rows, first, end
        self.translate_around(k)
        cdef double ceiling = self.best_chain(k, self.piece_first, self.piece_end)
        cdef double chance = log(<double>rows * job.frames * (self.piece_end - self.piece_first))
        if ceiling < min(floor, chance + (PROMISING_SHIFTED_NATS if job.rate else PROMISING_NATS)):
            return -INFINITY
        first = min(max(self.chains.low - CHAIN_SEARCH_MARGIN, job.first_codon), self.piece_first)
        end = max(min(self.chains.high + rows + CHAIN_SEARCH_MARGIN, job.end_codon), self.piece_end)
        if first < self.piece_first or end > self.piece_end:
            ceiling = self.best_chain(k, first, end)
        return ceiling if job.rate or ceiling >= floor else -INFINITY

    cdef double best_chain(self, Py_ssize_t k, int first, int end) except? -1 nogil:
        # Which segments count must not depend on how the DNA was cut, but only on the size of the pair.
        cdef int64_t rows = self.protein.view.rows, length = (<Stretch *>&self.stretches[k, 0]).length
        cdef double cells = <double>rows * (2 * CHAIN_SEARCH_MARGIN + min(rows, length // 3)) * self.codons.job.frames
        self.chains.find_in_frames(self.stripes, self.codons.job.letters, self.codons.job.frames, first, end, cells)
        return self.next_chain()

    cdef double next_chain(self) except? -1 nogil:
        """Take the best chain of the segments that are left, and return its ceiling."""
        self.chains.is_linked = False
        self.chains.link(self.stripes, &self.open_matrix, False)
        return self.ceiling() if self.chains.take(0, NULL, 0, 0) else -INFINITY

    cdef inline double ceiling(self) noexcept nogil:
        return self.chains.ceiling(self.stripes.diffuse, self.protein.matrix != NULL and not self.codons.job.rate)

    cdef int translate_around(self, Py_ssize_t k) except -1 nogil:
        """Give the codon aligner a candidate's stretch, in the piece's frame and, with frameshifts, the next two."""
        cdef const Candidate *piece = self.candidates + k
        cdef const Stretch *stretch = <Stretch *>&self.stretches[k, 0]
        cdef hy_codons *job = &self.codons.job
        cdef int64_t start, end, first
        cdef int frame, skipped
        start, end = on_strand(stretch, piece.frame < 0)
        # Codons count from the same place whichever piece is in hand: with frameshifts, a multiple of three bases.
        first = start - start % 3 if job.rate else start + (piece.start - start) % 3
        job.first_codon, job.end_codon = HY_CODON_STEP, HY_CODON_STEP + (end - first) // 3
        job.codons, job.origin = (job.end_codon + 2 * HY_CODON_STEP - 1) & -HY_CODON_STEP, first - 3 * HY_CODON_STEP
        cdef uint8_t *letters = <uint8_t *>reserve(&self.letters, <size_t>job.frames * job.codons)
        memset(letters, OUTSIDE, <size_t>job.frames * job.codons)
        for frame in range(job.frames):
            job.letters[frame], skipped = letters, first + frame < start
            translate(&self.bases[0], stretch, piece.frame < 0, first + frame + 3 * skipped,
                      (end - first - frame) // 3 - skipped, &self.code[0], letters + HY_CODON_STEP + skipped)
            letters += job.codons
        self.piece_first = (piece.start - job.origin) // 3
        self.piece_end = min(self.piece_first + piece.codons, job.end_codon)
        return 0

    cdef int align_chains(self, Py_ssize_t k, Floors floors, double ceiling, double wanted,
                          bint wants_columns) except -1 nogil:
        """Add the HSPs of a piece whose chains have been found, with no score over the `ceiling`.

        Those under the `wanted` nats are not written. They are still traced and kept away from, so that which later
        HSPs are found does not depend on what is wanted.
        """
        cdef const hy_codons *job = &self.codons.job
        cdef int found = 0, failures = 0, count
        cdef bint is_hsp
        cdef double floor = floors.first, own, chain_nats
        cdef double chance = log(<double>self.protein.view.rows * job.frames * (self.piece_end - self.piece_first))
        self.list_paths(k)
        own = self.next_chain() if self.drop_segments_on_paths() else self.ceiling()
        while own >= (min(floor, chance + PROMISING_SHIFTED_NATS) if job.rate else floor):
            if failures == MOST_FAILED_CHAINS or found == MOST_PIECE_HSPS:
                self.unfinished += found > failures
                break
            count = self.list_chain(&chain_nats)
            if count > 0 and self.follow_chain(k, count, chain_nats, floor):
                self.add_earlier(k)
                is_hsp = self.add_hsp(k, floor, floors.trusted, ceiling, wanted, wants_columns)
                found, failures = found + is_hsp, failures + (not is_hsp)
                floor = floors.further if is_hsp else floor
                self.list_paths(k)
                if not self.drop_segments_on_paths():
                    self.drop_chain(count)
            else:
                failures += count > 0
                self.drop_chain(abs(count))
            own = self.next_chain()
        return 0

    cdef int take_odds(self, Py_ssize_t k) except -1 nogil:
        """Give the codon aligner a candidate's protein. A profile was loaded whole for its chains, but not a matrix."""
        cdef Means means
        cdef bint is_known
        if self.protein.matrix != NULL and self.recent is None:
            self.stripes.load_odds(&self.protein, SKEWED_MEAN_ODDS)
        elif self.protein.matrix != NULL:
            means.target, means.matrix = self.candidates[k].target, self.protein.matrix
            is_known = self.recent.recall(&means)
            self.stripes.load_odds(&self.protein, SKEWED_MEAN_ODDS, means.odds)
            if not is_known:
                self.recent.keep(&means)
        self.has_odds = True
        return self.codons.take_protein()

    cdef int follow_chain(self, Py_ssize_t k, int count, double chain_nats, double floor) except -1 nogil:
        if not self.has_odds:
            self.take_odds(k)
        self.codons.forward(<Segment *>self.chain.data, count, chain_nats)
        return self.codons.job.nats >= floor and self.codons.trace()

    cdef int add_hsp(self, Py_ssize_t k, double floor, double trusted, double ceiling, double wanted,
                     bint wants_columns) except -1 nogil:
        """Return whether the traced path reaches the floor, and if so add it to the table unless it is unwanted."""
        cdef const hy_codons *job = &self.codons.job
        cdef const Candidate *piece = self.candidates + k
        cdef int64_t length = (<Stretch *>&self.stretches[k, 0]).length
        cdef double plain = job.nats, nats
        if wants_columns and plain >= wanted:
            find_ends(self.codons, -job.origin, length - job.origin)
        nats = min(self.codons.discounted(&self.protein, plain, trusted), ceiling)
        if nats < max(floor, wanted):
            return nats >= floor
        if wants_columns:
            add_columns(self.codons, &self.table, self.dna_is_query)
        cdef Row *row = add_row(&self.table, nats)
        cdef int64_t first = job.origin + job.lines[self.codons.first].base
        cdef int64_t last = job.origin + job.lines[self.codons.last].base + 2
        cdef int frame = (first % 3 + 1) * (-1 if piece.frame < 0 else 1)
        first, last = (length - first, length - last) if piece.frame < 0 else (first + 1, last + 1)
        row.query, row.target, row.query_length = piece.query, piece.target, self.lengths[piece.query]
        if self.dna_is_query:
            row.query_start, row.query_end, row.query_frame = first, last, frame
            row.target_start, row.target_end, row.target_length = self.codons.first + 1, self.codons.last + 1, job.rows
        else:
            row.query_start, row.query_end = self.codons.first + 1, self.codons.last + 1
            row.target_start, row.target_end, row.target_frame, row.target_length = first, last, frame, length
        set_scores(row, log_evalue_of(self.terms, nats) + self.log_pairs, bits_of(&self.protein.null, nats))
        return True

    cdef int list_chain(self, double *nats) except? -1 nogil:
        """List, from its start, the best part of the chain that was taken that one HSP can hold, and set its score.

        Return the number of its segments, or minus that if the whole chain lies beside the piece in hand.
        """
        cdef const Segment *segments = <Segment *>self.chains.segments.data
        cdef int k = self.chains.last, part_last = k, best_last = k, count = 0, best_count = 0
        cdef int low = segments[k].column, high = low + segments[k].length
        cdef double part = 0
        nats[0] = -1
        while k >= 0:
            part, count, low = part + segments[k].nats, count + 1, min(low, segments[k].column)
            if segments[k].previous < 0 or self.parts_hsps(segments + segments[k].previous, segments + k):
                if part > nats[0]:
                    nats[0], best_last, best_count = part, part_last, count
                part, count, part_last = 0, 0, segments[k].previous
            k = segments[k].previous
        cdef Segment *chain = <Segment *>reserve(&self.chain, best_count * sizeof(Segment))
        for k in reversed(range(best_count)):
            chain[k], best_last = segments[best_last], segments[best_last].previous
        return best_count if low < self.piece_end and high > self.piece_first else -best_count

    cdef bint parts_hsps(self, const Segment *one, const Segment *after) noexcept nogil:
        """Return whether the gap between two segments is too long to cross, or the DNA between them is long enough for
        an intron and has a stop codon in every frame."""
        cdef int shift = after.column - after.row - one.column + one.row, frame, codon
        cdef int between = after.column - one.column - one.length
        if abs(shift) * self.stripes.gap_nats > WIDEST_CODON_GAP_NATS:
            return True
        if shift <= LONGEST_GAP_OVER_STOPS and between <= LONGEST_SPACER_OVER_STOPS:
            return False
        for frame in range(self.codons.job.frames):
            for codon in range(one.column + one.length, after.column):
                if self.codons.job.letters[frame][codon] == STOP:
                    break
            else:
                return False
        return True

    cdef int add_earlier(self, Py_ssize_t k) except -1 nogil:
        """Note the path that has been traced, for later HSPs to keep away from."""
        cdef const hy_codon_row *lines = self.codons.job.lines
        cdef int first = self.codons.first, end = self.codons.last + 1, origin = self.codons.job.origin, row
        cdef size_t start = self.bases_of_rows.used // sizeof(int)
        cdef int *bases = <int *>append(&self.bases_of_rows, (end - first) * sizeof(int))
        for row in range(first, end):
            bases[row - first] = origin + lines[row].base if lines[row].base >= 0 else -1
        # Appending may have moved the bases of the earlier paths, which the codon aligner reads again for this HSP.
        self.list_paths(k)
        (<Earlier *>append(&self.earlier, sizeof(Earlier)))[0] = Earlier(
            first, end, origin + lines[first].base, origin + lines[end - 1].base, self.candidates[k].frame, start)
        return 0

    cdef int list_paths(self, Py_ssize_t k) except -1 nogil:
        """Give the codon aligner the earlier HSPs that lie in its DNA."""
        cdef hy_codons *job = &self.codons.job
        cdef const Earlier *one
        cdef int frame = self.candidates[k].frame
        cdef size_t number
        self.paths.used = 0
        for number in range(self.earlier.used // sizeof(Earlier)):
            one = <Earlier *>self.earlier.data + number
            if (one.frame * frame > 0 if job.rate else one.frame == frame) and (
                    one.last_base >= job.origin and one.first_base < job.origin + 3 * <int64_t>job.codons):
                (<hy_path *>append(&self.paths, sizeof(hy_path)))[0] = hy_path(
                    one.first_row, one.end_row, <int *>self.bases_of_rows.data + one.start)
        job.excluded, job.excluded_count = <hy_path *>self.paths.data, self.paths.used // sizeof(hy_path)
        return 0

    cdef bint drop_segments_on_paths(self) noexcept nogil:
        """Drop the segments that earlier HSPs have mostly used, and return whether there were any."""
        cdef Segment *segments = <Segment *>self.chains.plain.data
        cdef size_t count = self.chains.plain.used // sizeof(Segment), kept = 0, k
        for k in range(count):
            segments[kept] = segments[k]
            kept += not self.is_on_path(segments + k)
        self.chains.plain.used = kept * sizeof(Segment)
        return kept < count

    cdef bint is_on_path(self, const Segment *segment) noexcept nogil:
        cdef const hy_codons *job = &self.codons.job
        cdef const hy_path *path
        cdef int shared = 0, k, row, base
        for k in range(job.excluded_count):
            path = job.excluded + k
            for row in range(max(segment.row, path.first_row), min(segment.row + segment.length, path.end_row)):
                base = path.bases[row - path.first_row]
                shared += base >= 0 and (
                    abs((base - job.origin) // 3 - (segment.column + row - segment.row)) <= EXCLUDED_CODONS)
        return 2 * shared >= segment.length

    cdef void drop_chain(self, int count) noexcept nogil:
        """Drop the segments that list_chain() listed."""
        cdef const Segment *chain = <Segment *>self.chain.data
        cdef Segment *segments = <Segment *>self.chains.plain.data
        cdef size_t kept = 0, k
        cdef int own
        for k in range(self.chains.plain.used // sizeof(Segment)):
            for own in range(count):
                if chain[own].row == segments[k].row and chain[own].column == segments[k].column:
                    break
            else:
                segments[kept], kept = segments[k], kept + 1
        self.chains.plain.used = kept * sizeof(Segment)
