"""A Profile in the layouts of csrc/kernels.h. Each form of it is made when first needed."""

import numpy as np

from hyblast.alphabet import AMBIGUITY

from libc.math cimport INFINITY, log, pow
from libc.stdint cimport int8_t, int64_t
from libc.string cimport memcpy, memset

from hyblast.kernels.buffers cimport append, release, reserve, zeros
from hyblast.kernels.profiles.composition cimport MatrixOdds
from hyblast.kernels.profiles.positions cimport PositionsBatch
from hyblast.kernels.profiles.repeats cimport LearnedNull
from hyblast.kernels.seeding.keys cimport rounded
from hyblast.kernels.aligning.planes cimport make_plane_odds, make_plane_steps
from hyblast.kernels.simd cimport (
    HY_BACKWARD_STEPS, HY_CARRIES, HY_DD, HY_DD_2, HY_DECAY, HY_DM, HY_ENTERING, HY_FIRST_OUT, HY_II, HY_IM, HY_INSIDE,
    HY_LANES, HY_LETTERS, HY_MD, HY_MI, HY_MM, HY_OUT, HY_PER_D, HY_PER_I, HY_STEPS, HY_UNKNOWN, HY_ACIDS,
    HY_BAND_PADDING, HY_ROW_STEP, active_kernels,
)
from hyblast.kernels.tuning cimport (
    LINK_GAP_SHARE, POSITION_GAPS_EXCESS, UNIFORM_MU_LIMIT, UNIFORM_MU_POWER, USUAL_MU, USUAL_NU,
)

cdef enum:
    BLOCK_ROWS = 256  # the range argument in csrc/hybrid.h rests on this

# A row for each amino acid that a letter after the twenty may stand for: that letter, from 0, and the amino acid.
cdef int[:, ::1] MEANINGS = np.argwhere(AMBIGUITY[HY_ACIDS:HY_UNKNOWN]).astype(np.intc, order="C")
cdef double[:, ::1] SHARES = AMBIGUITY[HY_ACIDS:].copy()


cdef class Stripes:
    """One profile at a time, for one thread."""

    def __init__(self, profile=None):
        cdef int code
        self.kernels, self.repeats = active_kernels(), RepeatModel()
        for code in range(HY_CODES):
            self.letter[code] = code if code < HY_LETTERS else HY_UNKNOWN
        if profile is not None:
            self.held = profile.positions
            with nogil:
                self.load(&self.held.source)

    def __dealloc__(self):
        for wide in range(2):
            release(&self.tables[wide][0])
            release(&self.tables[wide][1])
            release(&self.natural_tables[wide][0])
            release(&self.natural_tables[wide][1])
            release(&self.natural_steps[wide])
            release(&self.steps[wide])
            release(&self.carries[wide])
            release(&self.planes[wide])
        release(&self.corridor_steps)
        release(&self.bytes)
        release(&self.fitted)
        release(&self.letter_odds)
        release(&self.places)

    def null_model(self):
        """Return the targets' null model, or None if they are left as they are."""
        return self.repeats if self.has_null else None

    def own_nats(self, PositionsBatch proteins not None, const int64_t[::1] numbers):
        """Return two rows: the best ungapped score of some proteins' letters against their own positions, without and
        with the discount for repeats."""
        found = np.empty((2, numbers.shape[0]))
        cdef double[:, ::1] out = found
        cdef Source source
        cdef Py_ssize_t k
        with nogil:
            for k in range(numbers.shape[0]):
                source = proteins.get(numbers[k])
                self.load_odds(&source)
                self.load_null(&source, 0, self.rows)
                out[0, k], out[1, k] = self.self_scores()
        return found

    cdef (double, double) self_scores(self) noexcept nogil:
        cdef double whole = 0, discounted = 0, run = 0, discounted_run = 0, nats
        cdef int row
        for row in range(self.rows):
            nats = log(self.view.unknown_odds if self.codes[row] >= HY_UNKNOWN
                       else max(self.odds[<size_t>self.view.index[row] * HY_LETTERS + self.codes[row]], 1e-9))
            run = max(run + nats, 0)
            if self.has_null and self.repeats.own:
                nats += log(self.repeats.own[row])
            discounted_run = max(discounted_run + nats, 0)
            whole, discounted = max(whole, run), max(discounted, discounted_run)
        return whole, discounted

    cdef int take(self, const Source *source, double enough=INFINITY, double *known=NULL) except -1 nogil:
        """Set only `view`, and return False if the query is known to have no repeat. See MatrixOdds.fit."""
        cdef int row, rows = source.view.rows
        self.view = source.view
        if source.matrix == NULL:
            return True
        cdef double *odds = <double *>reserve(
            &self.fitted, HY_LETTERS * HY_ACIDS * sizeof(double) + rows * (sizeof(int) + sizeof(uint32_t) + 1))
        cdef int *index = <int *>(odds + HY_LETTERS * HY_ACIDS)
        cdef uint32_t *positive = <uint32_t *>(index + rows)
        cdef uint8_t *codes = <uint8_t *>(positive + rows)
        cdef const uint8_t *given = source.view.codes
        cdef const uint32_t *positives = &(<MatrixOdds>source.matrix).positive[0]
        for row in range(rows):
            codes[row] = min(given[row] % HY_CODES, HY_LETTERS - 1)  # a database's have flags
        for row in range(rows):
            index[row], positive[row] = codes[row], positives[codes[row]]
        self.view = View(rows, HY_LETTERS, codes, odds, index, positive, &(<MatrixOdds>source.matrix).transitions[0],
                         True, NULL, (<MatrixOdds>source.matrix).unknown_odds)
        if (<MatrixOdds>source.matrix).discounts_repeats:
            self.view.repeat_odds = odds
        return (<MatrixOdds>source.matrix).fit(self.view.codes, rows, self.repeats, odds, enough, known)

    cdef int load_null(self, const Source *source, int first, int end, bint with_own=True) except -1 nogil:
        """Make the targets' null model, from the letters in the rows `first` to `end` - 1 and, `with_own`, their
        repeats."""
        self.has_null = self.view.repeat_odds != NULL or source.learned != NULL
        if self.has_null:
            self.repeats.load(self.view.repeat_odds, self.view.codes + first, end - first, with_own)
            self.repeats.learn_stretches(self.view.odds, self.view.index + first)
            if source.learned != NULL:
                self.repeats.learned, self.repeats.power = &(<LearnedNull>source.learned).model, source.null_power
        return 0

    cdef int load_odds(self, const Source *source, double enough=INFINITY, double *known=NULL) except -1 nogil:
        """Take up a profile's odds, but make ready none of its tables."""
        self.take(source, enough, known)
        self.rows, self.codes, self.positive = self.view.rows, self.view.codes, self.view.positive
        self.odds = mixed_odds(&self.view, &self.letter_odds)
        return 0

    cdef int load_bytes(self, const Source *source) except -1 nogil:
        """Take up only as much of a profile as finding chains needs.

        A matrix's odds are left unadjusted, since most proteins that are met this way are soon ruled out.
        """
        if source.matrix == NULL:
            self.load(source)
            return self.prepare_bytes()
        self.rows, self.diffuse = source.view.rows, 1
        self.gap_nats = gap_nats_of((<MatrixOdds>source.matrix).transitions[HY_II])
        self.kernels.spread_scores(&(<MatrixOdds>source.matrix).scores[0][0], source.view.codes, self.rows,
                                   lay_out_bytes(self, 0), self.rows + 2 * HY_BAND_PADDING)
        return 0

    cdef int load(self, const Source *source) except -1 nogil:
        """Take up a profile, which the caller must keep alive."""
        cdef int lane, q, k
        self.load_odds(source)
        self.load_null(source, 0, self.rows)
        for k in range(2):
            self.tables[k][0].used = self.tables[k][1].used = self.planes[k].used = self.carries[k].used = 0
            self.natural_tables[k][0].used = self.natural_tables[k][1].used = self.natural_steps[k].used = 0
        self.corridor_steps.used = self.bytes.used = 0

        # Each block costs a fixed time per column, so a short profile gets larger ones. That is safe, because it has no
        # room for two domains whose scores differ by more than a double's range.
        self.blocks = (self.rows - 1) // (BLOCK_ROWS if self.rows > 4 * BLOCK_ROWS else 2 * BLOCK_ROWS) + 1
        self.span = 2 * ((self.rows - 1) // (self.blocks * HY_LANES * 2) + 1)
        cdef int size = self.span * HY_LANES
        self.padded = self.blocks * size
        self.place = <int *>reserve(&self.places, self.padded * sizeof(int))
        for lane in range(self.blocks * HY_LANES):
            for q in range(self.span):
                self.place[lane * self.span + q] = lane // HY_LANES * size + q * HY_LANES + lane % HY_LANES

        cdef const double *t = self.view.transitions
        self.transitions, self.mu_d2, self.mu_i2, self.nu = t, t[HY_MD], t[HY_MI], t[HY_II]
        self.mu = t[HY_MD] * t[HY_DM] / t[HY_MM]
        # The uniform kernel finds the score near the peak of X, which is too far from it when gaps are very cheap.
        self.uniform = self.view.uniform_gaps and self.mu < UNIFORM_MU_LIMIT * pow(1 - self.nu, UNIFORM_MU_POWER)
        self.unit = t[HY_MM] if self.uniform else 1
        if not self.view.uniform_gaps:
            self.mu, self.nu = USUAL_MU, USUAL_NU
        self.diffuse = 1 if self.view.uniform_gaps else POSITION_GAPS_EXCESS
        self.gap_nats = gap_nats_of(self.nu)
        return 0

    cdef int prepare_corridor(self, bint bridge) except -1 nogil:
        if not self.planes[bridge].used:
            make_natural_tables(self, <float>0, bridge)
            make_plane_odds(&self.planes[bridge], <float *>self.natural_tables[False][bridge].data,
                            self.padded + HY_ROW_STEP, self.rows,
                            1 if self.uniform else pow((1 - self.nu) / (1 + self.mu - self.nu), 2))  # tMM
        if not self.uniform and not self.corridor_steps.used:
            make_plane_steps(&self.corridor_steps, <float *>self.natural_steps[False].data, self.rows)
        return self.prepare_bytes()

    cdef int prepare_bytes(self) except -1 nogil:
        return 0 if self.bytes.used else round_odds(self)

    cdef int prepare(self, bint wide, bint bridge) except -1 nogil:
        """Make the tables in double or float. To `bridge` a run of X, it has the odds of an average residue."""
        if wide:
            return make_tables(self, <double>0, bridge)
        return make_tables(self, <float>0, bridge)


cdef const double *mixed_odds(const View *view, Buffer *memory) except NULL nogil:
    """Return the odds of every letter, ambiguous ones included, in each distinct row."""
    cdef double *table = <double *>reserve(memory, <size_t>view.distinct * HY_LETTERS * sizeof(double))
    cdef double *out = table
    cdef const double *odds = view.odds
    cdef const double *background = &SHARES[HY_UNKNOWN - HY_ACIDS, 0]
    cdef double mean
    cdef int k
    for _ in range(view.distinct):
        memcpy(out, odds, HY_ACIDS * sizeof(double))
        mean = 0
        for k in range(HY_ACIDS):
            mean += odds[k] * background[k]
        for k in range(HY_ACIDS, HY_LETTERS):
            out[k] = mean if k >= HY_UNKNOWN else 0
        for k in range(MEANINGS.shape[0]):
            out[HY_ACIDS + MEANINGS[k, 0]] += odds[MEANINGS[k, 1]] * SHARES[MEANINGS[k, 0], MEANINGS[k, 1]]
        out, odds = out + HY_LETTERS, odds + HY_ACIDS
    return table


cdef int make_tables(Stripes self, real _precision, bint bridge) except -1 nogil:
    cdef bint wide = real is double
    cdef size_t padded = self.padded, size = sizeof(real)
    cdef real *striped
    cdef const real *natural
    cdef int letter, row
    if not self.tables[wide][bridge].used:
        make_natural_tables(self, _precision, bridge)
        striped = <real *>zeros(&self.tables[wide][bridge], HY_LETTERS * padded * size)
        natural = <real *>self.natural_tables[wide][bridge].data
        for letter in range(HY_LETTERS):
            for row in range(self.rows):
                striped[letter * padded + self.place[row]] = natural[letter * (padded + HY_ROW_STEP) + row]
    if not self.carries[wide].used:
        stripe_transitions(self, <real *>zeros(&self.steps[wide], HY_STEPS * padded * size),
                           <real *>zeros(&self.carries[wide], HY_CARRIES * self.blocks * HY_LANES * size))
    return 0


cdef int make_natural_tables(Stripes self, real _precision, bint bridge) except -1 nogil:
    cdef bint wide = real is double
    cdef size_t padded = self.padded, stride = padded + HY_ROW_STEP
    cdef real *natural
    cdef int row, letter, shown
    cdef const double *odds
    cdef double unit = self.unit, unknown = self.unit * self.view.unknown_odds
    if not self.natural_tables[wide][bridge].used:
        natural = <real *>zeros(&self.natural_tables[wide][bridge], HY_LETTERS * stride * sizeof(real))
        for row in range(self.rows):
            shown = HY_LETTERS if bridge else 0 if self.codes[row] >= HY_UNKNOWN else HY_UNKNOWN
            odds = self.odds + <size_t>self.view.index[row] * HY_LETTERS
            for letter in range(shown):
                natural[letter * stride + row] = unit * odds[letter]
            for letter in range(shown, HY_LETTERS):
                natural[letter * stride + row] = unknown
    if not self.natural_steps[wide].used:
        list_transitions(self, <real *>zeros(&self.natural_steps[wide], HY_BACKWARD_STEPS * padded * sizeof(real)))
    return 0


cdef inline double gap_nats_of(double extending) noexcept nogil:
    """Return what a chain pays for each residue of a gap, given the probability of extending one."""
    return -LINK_GAP_SHARE * log(max(extending, 1e-9))


cdef int8_t *lay_out_bytes(Stripes self, size_t spare) except NULL nogil:
    """Make room for `band`, with each letter's rows padded, and `spare` bytes after. Return the first letter's rows."""
    cdef size_t stride = self.rows + 2 * HY_BAND_PADDING, letter
    self.bytes.used = 0
    cdef int8_t *table = <int8_t *>append(&self.bytes, (HY_UNKNOWN + 1) * stride + spare)
    memset(table, -128, (HY_UNKNOWN + 1) * stride)
    for letter in range(HY_CODES):
        self.band.scores[letter] = table + min(letter, <size_t>HY_UNKNOWN) * stride + HY_BAND_PADDING
    self.band.rows = self.rows
    return table + HY_BAND_PADDING


cdef int round_odds(Stripes self) except -1 nogil:
    cdef int stride = self.rows + 2 * HY_BAND_PADDING, distinct = self.view.distinct, letter, row, shown
    cdef int8_t *table = lay_out_bytes(self, distinct * HY_LETTERS)
    cdef const double *odds = self.odds
    cdef const int8_t *own
    cdef int8_t *scores = table + (HY_UNKNOWN + 1) * stride - HY_BAND_PADDING
    cdef int8_t unknown = rounded(self.view.unknown_odds)
    for row in range(distinct * HY_LETTERS):
        scores[row] = rounded(odds[row])
    for row in range(self.rows):
        own, shown = scores + self.view.index[row] * HY_LETTERS, HY_UNKNOWN if self.codes[row] < HY_UNKNOWN else 0
        for letter in range(HY_UNKNOWN + 1):
            table[letter * stride + row] = own[letter] if letter < shown else unknown
    return 0


cdef void list_transitions(Stripes self, real *steps) noexcept nogil:
    cdef const double *t
    cdef real *out
    cdef double decay
    cdef int row, step, k
    for row in range(self.rows):
        t, out = leaving(self, row + 1), steps + row // HY_LANES * HY_LANES * HY_BACKWARD_STEPS + row % HY_LANES
        if self.uniform and 0 < row < self.rows - 8:
            for step in range(HY_BACKWARD_STEPS):
                out[step * HY_LANES] = steps[step * HY_LANES]
            continue
        for step in range(HY_INSIDE):  # the odds carry the unit
            out[step * HY_LANES] = t[step] / self.unit if step in (HY_MM, HY_IM, HY_DM) else t[step]
        out[HY_INSIDE * HY_LANES] = 1
        out[HY_PER_I * HY_LANES] = self.unit / max(t[HY_IM], 1e-3)
        out[HY_PER_D * HY_LANES] = self.unit / max(t[HY_DM], 1e-3)
        decay = t[HY_DD]
        for step in range(3):
            for k in range(row + (1 << step), row + (2 << step)):
                decay *= leaving(self, k + 1)[HY_DD] if k < self.rows else 0
            out[(HY_DD_2 + step) * HY_LANES] = decay


cdef void stripe_transitions(Stripes self, real *steps, real *carries) noexcept nogil:
    cdef int block, lane, source, q, row, step
    cdef double decay, opening, extending
    cdef real *cell
    for block in range(self.blocks):
        for lane in range(HY_LANES):
            decay = 1
            for q in reversed(range(self.span)):
                row = (block * HY_LANES + lane) * self.span + q
                cell = steps + (block * self.span + q) * HY_STEPS * HY_LANES + lane
                opening, extending = (1., self.nu) if self.uniform else (0., 0.)
                if row < self.rows and not self.uniform:
                    for step in range(HY_OUT):
                        cell[step * HY_LANES] = leaving(self, row + 1)[step]
                    if row == self.rows - 1:  # nothing may flow into the padding
                        cell[HY_MD * HY_LANES] = cell[HY_DD * HY_LANES] = 0
                    opening, extending = cell[HY_MD * HY_LANES], cell[HY_DD * HY_LANES]
                cell[HY_OUT * HY_LANES] = opening * decay
                decay *= extending
            carries[HY_FIRST_OUT * HY_LANES + lane] = cell[HY_OUT * HY_LANES]
            carries[HY_DECAY * HY_LANES + lane] = decay
        for source in range(-1, HY_LANES - 1):
            decay = 1
            for lane in range(source + 1, HY_LANES):
                carries[(source if source >= 0 else HY_ENTERING) * HY_LANES + lane] = decay
                decay *= carries[HY_DECAY * HY_LANES + lane]
        carries += HY_CARRIES * HY_LANES
