"""The hybrid score of a protein and one strand of DNA around a chain of segments, and its path (csrc/codons.h).

Rows are the protein's positions, and a codon is known by its first base. Both count from 0. The band holds the chain
and the gaps between its segments, and follows the weight beyond both ends, across stops and frameshifts.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport exp, sqrt

from hyblast.kernels.aligning.hybrid cimport power_of_two
from hyblast.kernels.buffers cimport release, reserve, zeros
from hyblast.kernels.dna.translate cimport STOP
from hyblast.kernels.profiles.repeats cimport discount_of, restored
from hyblast.kernels.simd cimport (
    HY_CELL_D, HY_CELL_I, HY_CELL_PLANES, HY_CELL_S, HY_CODON_PADDING, HY_CODON_STEP, HY_DD, HY_DI, HY_DM, HY_FORWARD,
    HY_II, HY_IM, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_REACH_BACK, HY_UNKNOWN, active_kernels, hy_codon_row,
)
from hyblast.kernels.tuning cimport (
    CODON_DROP_NATS, CODON_MARGIN, CODON_NOISE_NATS, CODON_SLIGHT_NATS, CODON_START_INSIDE, CORRIDOR_DRIFT,
    CORRIDOR_GAP_SLACK, FREE_BAND_CODONS, NULL_MODEL_CODONS, NULL_MODEL_ROWS, RESTORING_NATS, STOP_ODDS,
    SHIFTED_DROP_NATS,
)


@cython.final
cdef class CodonAligner:
    """Working memory for one thread. The caller sets the job's DNA, and loads the protein into the Stripes."""

    def __init__(self, Stripes protein not None, float rate):
        self.kernels, self.protein = active_kernels(), protein
        self.job.rate, self.job.frames = rate, 3 if rate else 1
        self.job.spent = exp(-(SHIFTED_DROP_NATS if rate else CODON_DROP_NATS))
        self.job.slight = exp(-CODON_SLIGHT_NATS)
        self.job.background, self.job.free_width = exp(CODON_NOISE_NATS), FREE_BAND_CODONS

    def __dealloc__(self):
        release(&self.odds)
        release(&self.index)
        release(&self.factors)
        release(&self.lines)
        release(&self.cells)
        release(&self.handed)

    cdef int take_protein(self) except -1 nogil:
        """Lay out the odds that the Stripes hold, with one more row for X in the protein."""
        cdef int distinct = self.protein.view.distinct, rows = self.protein.rows, row, letter
        cdef float *odds = <float *>zeros(&self.odds, <size_t>(distinct + 1) * HY_CODES * sizeof(float))
        cdef int *index = <int *>reserve(&self.index, rows * sizeof(int))
        cdef const double *given = self.protein.odds
        cdef float unknown = self.protein.view.unknown_odds
        self.job.odds, self.job.index, self.job.rows = odds, index, rows
        for row in range(distinct + 1):
            for letter in range(HY_UNKNOWN):
                odds[letter] = given[<size_t>row * HY_LETTERS + letter] if row < distinct else unknown
            odds[<int>HY_UNKNOWN], odds[<int>STOP] = unknown, STOP_ODDS
            odds += HY_CODES
        for row in range(rows):
            index[row] = self.protein.view.index[row] if self.protein.codes[row] < HY_UNKNOWN else distinct
        self.job.transitions, self.job.uniform = self.protein.view.transitions, self.protein.view.uniform_gaps
        self.job.lines = <hy_codon_row *>reserve(&self.lines, (rows + 1) * sizeof(hy_codon_row)) + 1
        return 0

    cdef int forward(self, const Segment *chain, int count, double nats) except -1 nogil:
        """Set job.nats to the best score around a chain of so many segments and nats, given from its start."""
        cdef hy_codons *job = &self.job
        cdef size_t size = 4 * job.frames * <size_t>(job.codons + 2 * HY_CODON_PADDING) * sizeof(float)
        cdef int k, row, inside = min(chain.length - 1, <int>CODON_START_INSIDE)
        job.handed = <float *>(zeros(&self.handed, size) if size > self.handed.used else self.handed.data)
        job.cells = <float *>reserve(&self.cells, 2 * job.frames * FREE_BAND_CODONS * sizeof(float))
        job.factors[0] = job.factors[1] = job.factors[2] = NULL
        job.first_row, job.anchor, job.chain_odds = chain.row + inside, chain.column + inside, exp(min(nats, 80))
        self.kernels.codon_pass(job, HY_REACH_BACK)

        job.end_row = chain.row + inside + 1
        for k in range(count):
            job.end_row = max(job.end_row, chain[k].row + chain[k].length)
        for row in range(chain.row + inside + 1, job.end_row):
            job.lines[row].width = 0
        for k in range(count):
            self.require(chain[k].row, chain[k].row + chain[k].length - 1, chain[k].column - chain[k].row,
                         chain[k].column - chain[k].row, 0, INT_MAX)
            if k:
                self.require_link(chain + k - 1, chain + k)
        size = <size_t>(job.rows - job.end_row) * FREE_BAND_CODONS
        for row in range(job.first_row, job.end_row):
            job.lines[row].width = min((job.lines[row].width + HY_CODON_STEP - 1) & -HY_CODON_STEP, job.codons)
            job.lines[row].low = min(job.lines[row].low, job.codons - job.lines[row].width)
            size += job.lines[row].width
        job.cells = <float *>reserve(&self.cells, size * job.frames * HY_CELL_PLANES * sizeof(float))
        job.may_extend = True
        self.kernels.codon_pass(job, HY_FORWARD)
        return 0

    cdef void require_link(self, const Segment *one, const Segment *after) noexcept nogil:
        cdef int diagonal = one.column - one.row, other = after.column - after.row
        cdef int apart = max(min(after.column - one.column, after.row - one.row) - one.length, 0)
        cdef int drift = <int>(CORRIDOR_DRIFT * sqrt(apart)), slack = CORRIDOR_GAP_SLACK
        cdef int row = one.row + one.length, codon = one.column + one.length
        self.require(min(row, after.row) - slack, max(row, after.row) + slack,
                     min(diagonal, other) - drift, max(diagonal, other) + drift,
                     min(codon, after.column) - 2 * slack, max(codon, after.column) + 2 * slack)

    cdef void require(self, int first_row, int last_row, int low, int high, int first_codon,
                      int last_codon) noexcept nogil:
        """Widen these rows' bands to take in the cells between two diagonals and between two codons."""
        cdef hy_codon_row *line
        cdef int row, first, end
        first_codon, last_codon = max(first_codon, 0), min(last_codon, self.job.codons - 1)
        for row in range(max(first_row, self.job.first_row), min(last_row + 1, self.job.end_row)):
            line = self.job.lines + row
            first = min(max(row + low - CODON_MARGIN, first_codon), last_codon)
            end = max(min(row + high + CODON_MARGIN, last_codon), first) + 1
            if line.width:
                first, end = min(first, line.low), max(end, line.low + line.width)
            line.low, line.width = first, end - first

    cdef inline double weight(self, int row, int base, int state) noexcept nogil:
        cdef const hy_codon_row *line = self.job.lines + row
        cdef int k = base // 3 - line.low
        if base < 0 or base % 3 >= self.job.frames or not 0 <= k < line.width:
            return 0
        return self.job.cells[line.start + (state * self.job.frames + base % 3) * line.width + k]

    cdef bint trace(self) noexcept nogil:
        """Go back from the best cell, at each step the way that most of its weight came, and set each row's codon.

        Return whether there is any pair on the way.
        """
        cdef hy_codons *job = &self.job
        cdef int row = job.best_row, base = 3 * job.lines[row].low, k, step, best_step, longest
        cdef int state = HY_CELL_S, source, best_source
        cdef const double *t
        cdef double best = 0, value
        cdef int[3][3] into = [[HY_MM, HY_IM, HY_DM], [HY_MI, HY_II, HY_DI], [HY_MD, -1, HY_DD]]  # by state and source
        for k in range(job.first_row, job.end_row):
            job.lines[k].base, job.lines[k].probability = -1, 0
        for k in range(base, base + 3 * job.lines[row].width):
            if self.weight(row, k, HY_CELL_S) > best:
                best, base = self.weight(row, k, HY_CELL_S), k
        self.first = self.last = row
        # The path starts where more of a cell's weight comes from the "+1" than from a match.
        while state != HY_CELL_S or self.weight(row, base, state) > 2 * power_of_two(-job.lines[row].exponent):
            if state == HY_CELL_S:
                job.lines[row].base, self.first = base, row
            row -= state != HY_CELL_I
            if row < job.first_row:
                break
            t, best = job.transitions + (0 if job.uniform else 8 * (row + 1)), 0
            longest = 0 if state == HY_CELL_D else 4 if state == HY_CELL_S and job.rate else 3
            for step in range(2 if longest == 4 else longest, longest + 1):  # in bases
                for source in range(3):
                    k = into[state][source]
                    value = 0 if k < 0 else t[k] * self.weight(row, base - step, source)
                    value *= 1 if longest < 4 else 1 - job.rate if step == 3 else job.rate / 2
                    if value > best:
                        best, best_step, best_source = value, step, source
            if not best:
                break
            base, state = base - best_step, best_source
        return job.lines[self.last].base >= 0

    cdef double discounted(self, const Source *source, double plain, double trusted) except? -1 nogil:
        """Return the score of the last pass under the translation's null model (profiles/repeats.pyx).

        The cells may be overwritten. As between proteins, a score beyond `trusted` gets its discount back.
        """
        cdef hy_codons *job = &self.job
        cdef int first = job.codons, end = 0, row
        for row in range(job.first_row, job.end_row):
            first, end = min(first, job.lines[row].low), max(end, job.lines[row].low + job.lines[row].width)
        first = max(first - NULL_MODEL_CODONS, 0)
        if plain >= trusted + RESTORING_NATS:  # only the translation's own repeats could explain so much
            self.protein.load_null(source, job.first_row, job.end_row, False)
            if not self.protein.has_null or not self.find_factors(first, end):
                return plain
        # The protein's repeats matter only where it is aligned, and a read covers little of it.
        self.protein.load_null(source, max(job.first_row - NULL_MODEL_ROWS, 0),
                               min(job.end_row + NULL_MODEL_ROWS, job.rows))
        if not self.protein.has_null or plain - self.find_factors(first, end) >= min(trusted + RESTORING_NATS, plain):
            return plain
        job.may_extend = False
        self.kernels.codon_pass(job, HY_FORWARD)
        return restored(job.nats, plain, trusted)

    cdef double find_factors(self, int first, int end) except -1 nogil:
        """Set the null model's factors for these codons, and return the most nats that they can take."""
        cdef hy_codons *job = &self.job
        cdef float *factors = <float *>reserve(&self.factors, <size_t>job.frames * job.codons * sizeof(float))
        cdef double most = 0
        cdef int frame
        for frame in range(job.frames):
            job.factors[frame] = NULL
            if self.protein.repeats.fill_whole(job.letters[frame] + first, end - first, factors + first):
                job.factors[frame] = factors
                most += discount_of(factors + first, end - first, True)
            factors += job.codons
        return most
