/* The recursion of hybrid.h between a protein (rows) and one strand of DNA, in a band that follows the weight.
 *
 * Each frame has its own S, I and D. A match follows the codon that starts three bases before it or, with a chance of
 * rate / 2 each, the one that starts four before (a base is skipped) or two before (a base is read twice):
 *
 *     S[m,p] = 1 + W[m](codon at p) ((1 - rate) X[m-1,p-3] + rate / 2 (X[m-1,p-4] + X[m-1,p-2]))
 *
 * The three chances sum to 1, so lambda stays 1. A row's codons lie along the vectors, and I is summed over 1, 2 and 4
 * codons in turn. Each row has its own exponent. */

enum { CODON_MARGIN = 16, CODON_LINE = HY_CODON_BAND + 2 * CODON_MARGIN, FASTEST_DRIFT = 4, LOOK_EVERY = 4 };
typedef float codon_lines[3][CODON_LINE] __attribute__((aligned(64))); /* a row of each frame, with zeros to either side */

#define BAND(k) for (int k = 0; k < c->band; k += FLOATS)
#define LINE(lines, frame) (lines[frame] + CODON_MARGIN)

INLINE const double *codon_steps(const hy_codons *c, int row) { return c->transitions + (c->uniform ? 0 : 8 * (row + 1)); }

INLINE void codon_odds(const hy_codons *c, int row, int frame, float *restrict odds)
{
    const int low = c->lines[row].low;
    const float *table = c->odds + (size_t)c->index[row] * HY_CODES, factor = c->row_factors ? c->row_factors[row] : 1;
    const uint8_t *letters = c->letters[frame] + low;
    BAND(k) F(odds + k) = factor * look_up_float(table, letters + k);
    if (c->factors[frame]) BAND(k) F(odds + k) *= F(c->factors[frame] + low + k);
    for (int track = 0; track < c->tracks; track++) {
        const int base = c->shut[(size_t)track * c->rows + row], middle = (base - frame) / 3 - low;
        for (int k = middle - HY_SHUT_CODONS; base >= 0 && k <= middle + HY_SHUT_CODONS; k++)
            if (0 <= k && k < c->band) odds[k] = 0;
    }
}

/* What reaches a frame's codons from the row before (`way` is -1) or after (1). `k` is a place in that row. */
INLINE vfloat across_frames(const hy_codons *c, codon_lines lines, int frame, int k, const int way)
{
    const vfloat same = F(LINE(lines, frame) + k + way);
    if (c->frames == 1) return same;
    const int next = (frame + 1) % 3, last = (frame + 2) % 3;
    const vfloat shifted = F(LINE(lines, next) + k + way + (frame == 2)) + F(LINE(lines, last) + k + way - (frame == 0));
    return (1 - c->rate) * same + c->rate / 2 * shifted;
}

INLINE vfloat powers_of(float ratio, const int rising)
{
    vfloat powers;
    float power = ratio;
    for (int k = 0; k < FLOATS; k++, power *= ratio) powers[rising ? k : FLOATS - 1 - k] = power;
    return powers;
}

/* out[k] = v[k] + ratio * out[k - 1], or with k + 1 if it is not `rising`. */
INLINE vfloat running_sum(vfloat v, float ratio, vfloat powers, float carried, const int rising)
{
#pragma GCC unroll 3
    for (int by = 1; by < FLOATS; by *= 2, ratio *= ratio)
        v += ratio * (rising ? raise_float(v, (vfloat){0}, by) : lower_float(v, (vfloat){0}, by));
    return v + carried * powers;
}

/* The place in the band of a row's greatest value. */
INLINE int codon_peak(const hy_codons *c, const float *values, size_t stride)
{
    vfloat top = {0};
    for (int frame = 0; frame < c->frames; frame++) BAND(k) top = max_float(top, F(values + frame * stride + k));
    const float bar = greatest_lane(top) * 0.9999f;
    for (int frame = 0; frame < c->frames; frame++) BAND(k) {
        const unsigned lanes = above_float(F(values + frame * stride + k), bar);
        if (lanes) return k + __builtin_ctz(lanes);
    }
    return c->band / 2;
}

/* The band of the next row in a direction, which moves toward having a diagonal in its middle. */
INLINE int codon_low(const hy_codons *c, int row, int diagonal, const int way)
{
    const int before = c->lines[row - way].low, wanted = way * (row + diagonal - c->band / 2 - before);
    const int low = before + way * (wanted < 0 ? 0 : wanted > FASTEST_DRIFT ? FASTEST_DRIFT : wanted);
    return low < 0 ? 0 : low > c->codons - c->band ? c->codons - c->band : low;
}

static __attribute__((noinline)) void codon_forward(hy_codons *job)
{
    hy_codons copy = *job, *c = &copy; /* vector stores may alias anything but a local */
    codon_lines x[2] = {{{0}}}, d[2] = {{{0}}};
    int exponent = 0, diagonal = 0, row = c->first_row, moved = 1;
    float scale = 1;
    for (int frame = 0; frame < c->frames; frame++)
        for (int k = 0; k < CODON_LINE; k++)
            x[row % 2][frame][k] = codon_steps(c, row - 1)[HY_MM], d[row % 2][frame][k] = codon_steps(c, row - 1)[HY_MD];
    c->nats = -1;
    for (; row < c->rows; row++) {
        hy_codon_row *line = c->lines + row;
        if (row >= c->end_row) {
            if (!c->may_extend) break;
            line->low = codon_low(c, row, diagonal, 1);
        }
        if (row > c->first_row) moved = line->low - line[-1].low;
        const double *t = codon_steps(c, row);
        const float one = power_double(-exponent), ii = t[HY_II], mi = t[HY_MI], di = t[HY_DI];
        const float mm = t[HY_MM], im = t[HY_IM], dm = t[HY_DM], md = t[HY_MD], dd = t[HY_DD];
        const vfloat powers = powers_of(ii, 1);
        vfloat top = {0}, matches = {0};
        for (int frame = 0; frame < c->frames; frame++) {
            hy_codon_cells *cells = c->cells + (row - c->first_row);
            const int own = frame * c->band;
            vfloat opened_before = {0};
            float carried = 0;
            codon_odds(c, row, frame, cells->odds + own);
            BAND(k) {
                const vfloat match = scale * F(cells->odds + own + k) * across_frames(c, x[row % 2], frame, k + moved, -1);
                const vfloat s = one + match, gap = scale * F(LINE(d[row % 2], frame) + k + moved);
                const vfloat opened = mi * s + di * gap;
                const vfloat i = running_sum(raise_float(opened, opened_before, 1), ii, powers, carried, 1);
                opened_before = opened, carried = i[FLOATS - 1];
                F(cells->s + own + k) = s, F(cells->i + own + k) = i, F(cells->d + own + k) = gap;
                F(LINE(x[(row + 1) % 2], frame) + k) = mm * s + im * i + dm * gap;
                F(LINE(d[(row + 1) % 2], frame) + k) = md * s + dd * gap;
                top = max_float(top, s + i + gap), matches += match;
            }
        }
        if (row == c->first_row) memset(x[row % 2], 0, sizeof x[0]), memset(d[row % 2], 0, sizeof d[0]);
        const float greatest = greatest_lane(top) + 1e-30f, nats = logf(greatest) + exponent * (float)M_LN2;
        line->exponent = exponent, line->matches = sum_float(matches);
        if (nats > c->nats - 1e-2) {
            const double exact = log(greatest) + exponent * M_LN2;
            if (exact > c->nats) c->nats = exact, c->best_row = row;
        }
        if (row >= c->end_row - 1 && c->may_extend) {
            if (row >= c->bottom && (nats < c->nats - c->drop || nats < c->background)) {
                row++;
                break;
            }
            if (row == c->end_row - 1 || row % LOOK_EVERY == 0)
                diagonal = line->low - row + codon_peak(c, c->cells[row - c->first_row].s, c->band);
        }
        const int shift = ilogbf(greatest);
        scale = power_double(-shift), exponent += shift;
    }
    c->end_row = row;
    *job = copy;
}

/* Go from `z`, the weights of the next row's matches, and its `d`, to this row's `s` and `d`. Return the greatest s. */
INLINE float codon_row_back(const hy_codons *c, int row, int moved, float scale, float ending, codon_lines z,
                            codon_lines d_after, codon_lines d, codon_lines s)
{
    const double *t = codon_steps(c, row);
    const float mm = t[HY_MM], im = t[HY_IM], dm = t[HY_DM], md = t[HY_MD], dd = t[HY_DD];
    const float ii = t[HY_II], mi = t[HY_MI], di = t[HY_DI];
    const vfloat powers = powers_of(ii, 0);
    vfloat top = {0};
    for (int frame = 0; frame < c->frames; frame++) {
        vfloat i_after = {0};
        for (int k = c->band - FLOATS; k >= 0; k -= FLOATS) {
            const vfloat match = scale * across_frames(c, z, frame, k - moved, 1);
            const vfloat gap = scale * F(LINE(d_after, frame) + k - moved);
            const vfloat i = running_sum(im * match, ii, powers, i_after[0], 0), next = lower_float(i, i_after, 1);
            vfloat going = ending + mm * match + mi * next + md * gap, down = dm * match + di * next + dd * gap;
            const vint in_range = going + down < 1e30f; /* any other cell is one that the forward pass cannot reach */
            F(LINE(s, frame) + k) = going = (vfloat)((vint)going & in_range);
            F(LINE(d, frame) + k) = (vfloat)((vint)down & in_range);
            top = max_float(top, going), i_after = i;
        }
    }
    return greatest_lane(top);
}

static __attribute__((noinline)) void codon_reach_back(hy_codons *job)
{
    const hy_codons copy = *job, *c = &copy;
    codon_lines z = {{0}}, s = {{0}}, d[2] = {{{0}}};
    float odds[HY_CODON_BAND], scale = 1, best = 0;
    int row = c->end_row - 1, exponent = 0, diagonal = c->anchor / 3 - row;
    c->lines[row].low = c->anchor / 3 - c->band / 2;
    LINE(s, c->anchor % 3)[c->band / 2] = 1;
    while (row > 0) {
        for (int frame = 0; frame < c->frames; frame++) {
            codon_odds(c, row, frame, odds);
            BAND(k) F(LINE(z, frame) + k) = F(odds + k) * F(LINE(s, frame) + k);
        }
        row--;
        const int low = c->lines[row].low = codon_low(c, row, diagonal, -1);
        const float top = codon_row_back(c, row, c->lines[row + 1].low - low, scale, 0, z, d[row % 2], d[(row + 1) % 2], s);
        if (top < 1e-30f) break;
        const float nats = logf(top) + exponent * (float)M_LN2;
        best = nats > best ? nats : best;
        if (row <= c->top && (nats < best - c->drop || nats + c->nats < c->background)) break;
        if (row % LOOK_EVERY == 0) diagonal = low - row + codon_peak(c, LINE(s, 0), CODON_LINE);
        scale = power_double(-ilogbf(top)), exponent += ilogbf(top);
    }
    job->first_row = row;
}

static __attribute__((noinline)) void codon_backward(hy_codons *job)
{
    const hy_codons copy = *job, *c = &copy;
    codon_lines z = {{0}}, s = {{0}}, d[2] = {{{0}}};
    const int last = c->end_row - 1, reference = c->lines[c->best_row].exponent;
    double total = 0;
    for (int row = c->first_row; row <= last; row++)
        total += c->lines[row].matches * power_double(c->lines[row].exponent - reference);
    for (int row = last; row >= c->first_row; row--) {
        hy_codon_row *line = c->lines + row;
        const hy_codon_cells *cells = c->cells + (row - c->first_row);
        const float scale = row < last ? power_double(line->exponent - line[1].exponent) : 0;
        const float ending = power_double(line->exponent - reference) / fmax(total, 1e-30);
        codon_row_back(c, row, row < last ? line[1].low - line->low : 0, scale, ending, z, d[row % 2], d[(row + 1) % 2], s);
        for (int frame = 0; frame < c->frames; frame++)
            BAND(k) F(LINE(z, frame) + k) = F(cells->odds + frame * c->band + k) * F(LINE(s, frame) + k);
        if (line->base >= 0) {
            const int frame = line->base % 3, k = line->base / 3 - line->low;
            line->probability = (cells->s[frame * c->band + k] - (float)power_double(-line->exponent)) * LINE(s, frame)[k];
        }
    }
}

static void codon_pass(hy_codons *c, int pass)
{
    const uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    (pass == HY_REACH_BACK ? codon_reach_back : pass == HY_FORWARD ? codon_forward : codon_backward)(c);
    set_float_mode(mode);
}

#undef BAND
#undef LINE
