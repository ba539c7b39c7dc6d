"""A protein's alignment with one strand of DNA, outward from an anchor, across stops and frameshifts (csrc/codons.h).

Rows are the protein's positions, and a codon is known by its first base. Both count from 0.
"""

import numpy as np

from libc.math cimport M_LN2, log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from hyblast.kernels.buffers cimport Buffer, append, release, reserve
from hyblast.kernels.aligning.hybrid cimport power_of_two
from hyblast.kernels.aligning.posterior cimport LEVELS
from hyblast.kernels.profiles.repeats cimport RETURN, RepeatModel, discount_of, restored
from hyblast.kernels.simd cimport (
    HY_BACKWARD, HY_CODES, HY_CODON_BAND, HY_DD, HY_DI, HY_DM, HY_FORWARD, HY_II, HY_IM, HY_LETTERS, HY_MD, HY_MI,
    HY_MM, HY_REACH_BACK, HY_SHUT_CODONS, HY_UNKNOWN, active_kernels, hy_codon_cells, hy_codon_row, hy_codons,
    hy_kernels,
)
from hyblast.kernels.aligning.trim cimport Trim, add_pair, begun, end_bonus, gap_loss
from hyblast.kernels.dna.translate cimport translate

cdef enum:
    STOP = HY_LETTERS - 1
    OUTSIDE = HY_CODES - 1  # the letter of a codon beyond the DNA's ends
    MARGIN = 3 * HY_CODON_BAND  # bases of those
    NEAR_STOP = 40  # rows
    MEMORY = 60  # codons that the null model reads before an alignment

cdef enum:
    S, I, D

cdef double STOP_ODDS = 0.05
cdef double STOP_LOSS = 2.5  # in sure pairs; see trim.pxd
cdef double MOST_TRIMMED = 10, DRIFT = 4  # nats: that an end may lose; that a path gathers before its true start
cdef float DROP = 20, BACKGROUND = 6  # see hy_codons

SHUT_BASES = 3 * HY_SHUT_CODONS


def frames(const uint8_t[::1] bases, const int64_t[::1] starts, const int64_t[::1] sizes, const uint8_t[::1] code,
           int padding):
    """Return the three frames of each stretch of bases, all as long as its first, with `padding` stops between them."""
    letters = np.full(np.sum(np.asarray(sizes) // 3 * 3 + 2 * padding), STOP, dtype=np.uint8)
    cdef uint8_t[::1] out = letters
    cdef Py_ssize_t k, place = 0
    cdef int frame
    with nogil:
        for k in range(starts.shape[0]):
            for frame in range(3):
                translate(&bases[starts[k]] + frame, (sizes[k] - frame) // 3, &code[0], &out[place])
                place += sizes[k] // 3 + (padding if frame < 2 else 0)
    return letters


cdef class CodonScores:
    cdef float[:, ::1] odds
    cdef const double[:, ::1] transitions
    cdef const uint8_t[::1] code
    cdef RepeatModel repeats
    cdef bint protein_is_target
    cdef float rate

    def __init__(self, odds, double unknown_odds, transitions, code, float rate, RepeatModel repeats,
                 bint protein_is_target):
        """`odds` has a column for each letter of the DNA, and one more row is added, for X in the protein.

        `rate` is the chance of a frameshift at each codon. The null model is applied to the side that is the target.
        """
        table = np.zeros((len(odds) + 1, HY_CODES), dtype=np.float32)
        table[:, :STOP], table[:, STOP] = unknown_odds, STOP_ODDS
        table[:len(odds), :HY_UNKNOWN] = odds[:, :HY_UNKNOWN]
        self.odds, self.transitions, self.code, self.rate = table, transitions, code, rate
        self.repeats, self.protein_is_target = repeats, protein_is_target


cdef class CodonAligner:
    """Working memory for one thread."""

    cdef const hy_kernels *kernels
    cdef hy_codons job
    cdef CodonScores scores
    cdef const uint8_t *protein
    cdef const uint32_t *positive
    cdef Buffer index, letters, factors, shut, lines, cells, columns, levels, residues
    cdef int first, last  # the rows of the alignment's ends

    def __init__(self):
        self.kernels = active_kernels()

    def __dealloc__(self):
        release(&self.index)
        release(&self.letters)
        release(&self.factors)
        release(&self.shut)
        release(&self.lines)
        release(&self.cells)
        release(&self.columns)
        release(&self.levels)
        release(&self.residues)

    def align(self, CodonScores scores, const uint8_t[::1] protein, const int[::1] odds_index,
              const uint32_t[::1] positive, const uint8_t[::1] bases, tuple anchor, double floor, double trusted,
              const int32_t[:, ::1] shut=None):
        """Return the best alignment in the band through an anchor, or None if it is under the floor.

        The anchor is (row, codon, nats around it, rows before and rows after it that are sure to be looked at).
        The alignment is (nats, first row, last row, first codon, last codon, columns, levels, the codons' letters,
        track). 'D' is a column of the protein alone. A track has each row's codon or -1, and `shut` has tracks to
        keep away from. `trusted` is as in alignment.pyx.
        """
        cdef int rows = protein.shape[0], origin, k, row = anchor[0], base = anchor[1]
        self.job.nats, self.job.top, self.job.bottom = anchor[2], row - anchor[3], row + anchor[4]
        cdef double nats
        self.scores, self.protein, self.positive = scores, &protein[0], &positive[0]
        self.job.rows, self.job.rate, self.job.frames = rows, scores.rate, 3 if scores.rate else 1
        self.job.band = HY_CODON_BAND // 3 * (1 if scores.rate else 2)
        origin = -MARGIN + (0 if scores.rate else base % 3)
        self.job.tracks = 0 if shut is None else shut.shape[0]
        cdef int *moved = <int *>reserve(&self.shut, <size_t>self.job.tracks * rows * sizeof(int))
        for k in range(self.job.tracks * rows):
            moved[k] = -1 if (&shut[0, 0])[k] < 0 else (&shut[0, 0])[k] - origin
        self.job.shut = moved
        with nogil:
            self.prepare(&odds_index[0], bases, origin)
            self.job.end_row, self.job.anchor = row + 1, base - origin
            nats = self.run(floor, trusted)
        if nats < floor:
            return None
        track = np.full(rows, -1, dtype=np.int32)
        cdef int32_t[::1] out = track
        for k in range(self.job.first_row, self.job.end_row):
            out[k] = self.job.lines[k].base + (origin if self.job.lines[k].base >= 0 else 0)
        return (nats, self.first, self.last, out[self.first], out[self.last], self.columns.data[:self.columns.used],
                self.levels.data[:self.levels.used], self.residues.data[:self.residues.used], track)

    cdef int prepare(self, const int *odds_index, const uint8_t[::1] bases, int origin) except -1 nogil:
        """Base 0 of the kernel is base `origin` of those given."""
        cdef hy_codons *job = &self.job
        cdef int *index = <int *>reserve(&self.index, job.rows * sizeof(int))
        cdef int k, start
        for k in range(job.rows):
            index[k] = odds_index[k] if self.protein[k] % HY_CODES < HY_UNKNOWN else self.scores.odds.shape[0] - 1
        job.index, job.odds, job.row_factors = index, &self.scores.odds[0, 0], NULL
        job.transitions, job.uniform = &self.scores.transitions[0, 0], self.scores.transitions.shape[0] == 1
        job.codons, job.drop, job.background = bases.shape[0] // 3 + 2 * HY_CODON_BAND, DROP, BACKGROUND
        cdef uint8_t *letters = <uint8_t *>memset(reserve(&self.letters, 3 * job.codons), OUTSIDE, 3 * job.codons)
        for k in range(job.frames):
            job.letters[k], job.factors[k], start = letters + k * job.codons, NULL, origin + MARGIN + k
            translate(&bases[0] + start, (bases.shape[0] - start) // 3, &self.scores.code[0],
                      letters + k * job.codons + HY_CODON_BAND)
        job.lines = <hy_codon_row *>reserve(&self.lines, job.rows * sizeof(hy_codon_row))
        job.cells = <hy_codon_cells *>reserve(&self.cells, job.rows * sizeof(hy_codon_cells))
        return 0

    cdef double run(self, double floor, double trusted) except? -1 nogil:
        self.kernels.codon_pass(&self.job, HY_REACH_BACK)
        self.job.may_extend = True
        self.kernels.codon_pass(&self.job, HY_FORWARD)
        cdef double plain = self.job.nats
        if plain < floor or not self.trace():
            return floor - 1
        self.kernels.codon_pass(&self.job, HY_BACKWARD)
        self.trim()
        self.drop_unknown(&self.first, 1)
        self.drop_unknown(&self.last, -1)
        self.lengthen(&self.first, -1)
        self.lengthen(&self.last, 1)
        self.write()
        if plain - self.find_factors() >= min(trusted + RETURN, plain):
            return plain
        self.job.may_extend = False
        self.kernels.codon_pass(&self.job, HY_FORWARD)
        return restored(self.job.nats, plain, trusted)

    cdef double find_factors(self) except -1 nogil:
        """Set the target's null model, and return the most nats that it can take."""
        cdef hy_codons *job = &self.job
        cdef float *factors = <float *>reserve(&self.factors, max(job.rows, 3 * job.codons) * sizeof(float))
        cdef int frame, first = max(job.lines[job.first_row].low - MEMORY, 0)
        cdef int count = job.lines[job.end_row - 1].low + job.band - first
        cdef double most = 0
        if self.scores.repeats is None:
            return 0
        if self.scores.protein_is_target:
            if self.scores.repeats.fill_whole(self.protein, job.end_row, factors):
                job.row_factors, most = factors, discount_of(factors + job.first_row, job.end_row - job.first_row, True)
            return most
        for frame in range(job.frames):
            if self.scores.repeats.fill_whole(job.letters[frame] + first, count, factors + frame * job.codons + first):
                job.factors[frame] = factors + frame * job.codons
                most += discount_of(job.factors[frame] + first, count, True)
        return most

    cdef inline double weight(self, int row, int base, int state) noexcept nogil:
        cdef int k = base // 3 - self.job.lines[row].low
        if base < 0 or base % 3 >= self.job.frames or not 0 <= k < self.job.band:
            return 0
        cdef const hy_codon_cells *cells = self.job.cells + (row - self.job.first_row)
        k += base % 3 * self.job.band
        return cells.s[k] if state == S else cells.i[k] if state == I else cells.d[k]

    cdef inline bint is_match(self, int row, int base) noexcept nogil:
        """Whether more of a cell's weight comes from a match than from starting there."""
        return self.weight(row, base, S) > 2 * power_of_two(-self.job.lines[row].exponent)

    cdef bint trace(self) noexcept nogil:
        """Go back from the best cell, at each step the way that most of its weight came. Set each row's codon."""
        cdef hy_codons *job = &self.job
        cdef int row = job.best_row, base = 3 * job.lines[row].low, k, step, best_step
        cdef int state = S, source, best_source
        cdef const double *t
        cdef double best, value
        cdef int[3][3] into = [[HY_MM, HY_IM, HY_DM], [HY_MI, HY_II, HY_DI], [HY_MD, -1, HY_DD]]
        for k in range(job.first_row, job.end_row):
            job.lines[k].base, job.lines[k].probability = -1, 0
        for k in range(base, base + 3 * job.band):
            base = k if self.weight(row, k, S) > self.weight(row, base, S) else base
        self.first = self.last = row
        while state != S or self.is_match(row, base):
            if state == S:
                job.lines[row].base, self.first = base, row
            row -= state != I
            if row < job.first_row:
                break
            t, best = job.transitions + (0 if job.uniform else 8 * (row + 1)), 0
            for step in range(2 if state == S else 3 if state == I else 0, 5 if state == S else 4 if state == I else 1):
                for source in range(3):
                    k = into[state][source]
                    value = 0 if k < 0 else t[k] * self.weight(row, base - step, source)
                    value *= 1 if state != S else 1 - job.rate if step == 3 else job.rate / 2
                    if value > best:
                        best, best_step, best_source = value, step, source
            if not best:
                break
            base, state = base - best_step, best_source
        return job.lines[self.last].base >= 0

    cdef void trim(self) noexcept nogil:
        """Cut the ends as trim.pxd says. What lies beyond a stop gets no benefit of the doubt."""
        cdef const hy_codon_row *lines = self.job.lines
        cdef int row, before = self.first, start = self.first, end = self.last
        cdef Trim trim = begun(start, self.bonus(start, start, min(start + NEAR_STOP, end)))
        cdef double loss = 0, bonus = self.bonus(self.job.rows - 1 - end, max(end - NEAR_STOP, start), end)
        for row in range(start, end + 1):
            if lines[row].base < 0:
                continue
            if row > before:
                loss = gap_loss((lines[row].base - lines[before].base + 1) // 3 - (row - before))
                loss += STOP_LOSS * self.stops(before, row)
            add_pair(&trim, row, loss, lines[row].probability if self.letter(lines[row].base) != STOP else 0,
                     bonus if row == end else 0)
            before = row
        self.first, self.last = trim.first, trim.last
        # In a repeat no pair may be likely, since the probability is spread over its shifts. The score must be shown.
        cdef double most = min(MOST_TRIMMED, self.job.nats / 3)
        if self.nats_at(end) - self.nats_at(self.last) > most:
            self.last = end
        if self.nats_at(self.first) > most:
            while self.first > start and (lines[self.first].base < 0 or self.nats_at(self.first) > DRIFT):
                self.first -= 1

    cdef inline double nats_at(self, int row) noexcept nogil:
        return log(self.weight(row, self.job.lines[row].base, S)) + self.job.lines[row].exponent * M_LN2

    cdef void drop_unknown(self, int *end, int way) noexcept nogil:
        """Move an end inward, to a pair of amino acids."""
        while self.first < self.last and (self.job.lines[end[0]].base < 0 or HY_UNKNOWN <= max(
                self.letter(self.job.lines[end[0]].base), self.protein[end[0]] % HY_CODES)):
            end[0] += way

    cdef double bonus(self, int residues_left, int first, int last) noexcept nogil:
        cdef int row, before = -1
        for row in range(first, last + 1):
            if self.job.lines[row].base >= 0:
                if before >= 0 and self.stops(before, row):
                    return 0
                before = row
        return end_bonus(residues_left)

    cdef int stops(self, int before, int row) noexcept nogil:
        """Count those after one aligned row's codon, up to the next aligned row's."""
        cdef int base = self.job.lines[before].base + 3, count = self.letter(self.job.lines[row].base) == STOP
        while base + 1 < self.job.lines[row].base:
            count, base = count + (self.letter(base) == STOP), base + 3
        return count

    cdef void lengthen(self, int *end, int way) noexcept nogil:
        """Take in the identical pairs that follow an end."""
        cdef int row = end[0] + way, base = self.job.lines[end[0]].base + 3 * way
        while (self.job.first_row <= row < self.job.end_row and self.letter(base) < HY_UNKNOWN
               and self.letter(base) == self.protein[row] % HY_CODES):
            if self.job.lines[row].base != base:
                self.job.lines[row].base, self.job.lines[row].probability = base, 0
            end[0], row, base = row, row + way, base + 3 * way

    cdef inline int letter(self, int base) noexcept nogil:
        return self.job.letters[base % 3][base // 3]

    cdef int write(self) except -1 nogil:
        cdef const hy_codon_row *lines = self.job.lines
        cdef int row, base = lines[self.first].base, letter
        cdef bint identical
        self.columns.used = self.levels.used = self.residues.used = 0
        for row in range(self.first, self.last + 1):
            if lines[row].base < 0:
                self.add(c"D", 0, -1)
                continue
            while lines[row].base > base + 1:
                self.add(c"I", 0, self.letter(base))
                base += 3
            if lines[row].base != base:
                self.add(c"\\" if lines[row].base > base else c"/", 0, -1)
            letter, base = self.letter(lines[row].base), lines[row].base + 3
            identical = letter == self.protein[row] % HY_CODES
            self.add(c"=" if identical else c"+" if self.positive[row] >> letter & 1 and letter != STOP else c"x",
                     lines[row].probability, letter)
        return 0

    cdef int add(self, char column, double probability, int letter) except -1 nogil:
        (<char *>append(&self.columns, 1))[0] = column
        (<uint8_t *>append(&self.levels, 1))[0] = <int>min(max(LEVELS * probability, 0), LEVELS - 1)
        if letter >= 0:
            (<uint8_t *>append(&self.residues, 1))[0] = letter
        return 0
