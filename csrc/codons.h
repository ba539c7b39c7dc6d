/* The recursion of hybrid.h between a protein (rows) and one strand of DNA, in a band of codons for each row.
 *
 * Each frame has its own S, I and D. A match follows the codon that starts three bases before it or, with a chance of
 * rate / 2 each, the one that starts four before (a base is skipped) or two before (a base is read twice):
 *
 *     S[m,p] = 1 + W[m](codon at p) ((1 - rate) X[m-1,p-3] + rate / 2 (X[m-1,p-4] + X[m-1,p-2]))
 *
 * The three chances sum to 1, so lambda stays 1. A row's codons lie along the vectors, and I is summed over 1, 2 and 4
 * codons in turn. Each row has its own exponent. Along a chain of segments the caller gives the bands. Beyond its ends
 * they follow the weight, until that is spent. */

enum { LOOK_EVERY = 4 }; /* rows between two searches for the diagonal that a band should follow */

#define BAND(k, line) for (int k = (line)->low; k < (line)->low + (line)->width; k += FLOATS)

INLINE const double *codon_steps(const hy_codons *c, int row) { return c->transitions + (c->uniform ? 0 : 8 * (row + 1)); }

/* What a row hands to its neighbour, for each codon of a frame: to the matches (`kind` 0) or to D (1). Two rows share
 * the memory in turn, and it is zero outside their bands. */
INLINE float *handed(const hy_codons *c, int row, int kind, int frame)
{
    return c->handed + HY_CODON_PADDING + (size_t)((2 * (row & 1) + kind) * c->frames + frame) * (c->codons + 2 * HY_CODON_PADDING);
}

INLINE void clear_handed(const hy_codons *c, int row)
{
    const hy_codon_row line = c->lines[row];
    for (int frame = 0; frame < c->frames; frame++) {
        float *x = handed(c, row, 0, frame), *d = handed(c, row, 1, frame);
        BAND(k, &line) F(x + k) = F(d + k) = (vfloat){0};
    }
}

/* Write the odds of a row's band in one frame. They are 0 beside the pairs of earlier HSPs. */
INLINE void codon_odds(const hy_codons *c, int row, int frame, float *restrict odds)
{
    const hy_codon_row line = c->lines[row];
    const float *table = c->odds + (size_t)c->index[row] * HY_CODES;
    BAND(k, &line) F(odds + (k - line.low)) = look_up_float(table, c->letters[frame] + k);
    if (c->factors[frame]) BAND(k, &line) F(odds + (k - line.low)) *= F(c->factors[frame] + k);
    for (const hy_path *path = c->excluded; path < c->excluded + c->excluded_count; path++) {
        if (row < path->first_row || row >= path->end_row || path->bases[row - path->first_row] < 0) continue;
        const int middle = (path->bases[row - path->first_row] - c->origin - frame) / 3 - line.low;
        for (int k = middle - EXCLUDED_CODONS; k <= middle + EXCLUDED_CODONS; k++)
            if (0 <= k && k < line.width) odds[k] = 0;
    }
}

/* What reaches a frame's codons from `k` on, from the row before (`way` is -1) or after (1). */
INLINE vfloat across_frames(const hy_codons *c, int row, int frame, int k, const int way)
{
    const vfloat same = F(handed(c, row + way, 0, frame) + k + way);
    if (c->frames == 1) return same;
    const float *next = handed(c, row + way, 0, (frame + 1) % 3), *last = handed(c, row + way, 0, (frame + 2) % 3);
    const vfloat shifted = F(next + k + way + (frame == 2)) + F(last + k + way - (frame == 0));
    return (1 - c->rate) * same + c->rate / 2 * shifted;
}

INLINE vfloat powers_of(float ratio, const int rising)
{
    vfloat powers;
    float power = ratio;
    for (int k = 0; k < FLOATS; k++, power *= ratio) powers[rising ? k : FLOATS - 1 - k] = power;
    return powers;
}

typedef struct { /* a row's transitions, and the decay of I along a vector */
    float mm, im, dm, md, dd, ii, mi, di;
    vfloat powers;
} row_steps;

INLINE row_steps steps_of(const hy_codons *c, int row, const int rising)
{
    const double *t = codon_steps(c, row);
    return (row_steps){t[HY_MM], t[HY_IM], t[HY_DM], t[HY_MD], t[HY_DD], t[HY_II], t[HY_MI], t[HY_DI], powers_of(t[HY_II], rising)};
}

/* out[k] = v[k] + ratio * out[k - 1], or with k + 1 if it is not `rising`. */
INLINE vfloat running_sum(vfloat v, float ratio, vfloat powers, float carried, const int rising)
{
#pragma GCC unroll 3
    for (int by = 1; by < FLOATS; by *= 2, ratio *= ratio)
        v += ratio * (rising ? raise_float(v, (vfloat){0}, by) : lower_float(v, (vfloat){0}, by));
    return v + carried * powers;
}

/* The codon of a row's greatest value. `values` has its band, frame after frame. */
INLINE int codon_peak(const hy_codons *c, const hy_codon_row *line, const float *values)
{
    vfloat top = {0};
    for (int k = 0; k < c->frames * line->width; k += FLOATS) top = max_float(top, F(values + k));
    const float near = greatest_lane(top) * 0.9999f;
    for (int k = 0; k < c->frames * line->width; k += FLOATS) {
        const unsigned lanes = above_float(F(values + k), near);
        if (lanes) return line->low + (k + __builtin_ctz(lanes)) % line->width;
    }
    return line->low + line->width / 2;
}

/* Give a row beyond the chain its band, around the codon `middle`. */
INLINE void place_band(const hy_codons *c, int row, int middle)
{
    const int width = c->free_width < c->codons ? c->free_width : c->codons, low = middle - width / 2;
    c->lines[row].width = width;
    c->lines[row].low = low < 0 ? 0 : low > c->codons - width ? c->codons - width : low;
}

/* The middle of the next row's band in a direction, which moves toward a diagonal but never goes back. */
INLINE int moved_middle(int middle, int wanted, const int way)
{
    const int step = way * (wanted - middle);
    return middle + way * (step < 0 ? 0 : step > FASTEST_BAND_DRIFT ? FASTEST_BAND_DRIFT : step);
}

/* The power of two to divide a row by. Its greatest value stays where a long gap's losses cannot leave a float's range. */
INLINE int rescaling(float greatest) { return greatest > 0x1p40f || greatest < 0x1p-10f ? ilogbf(greatest) - 10 : 0; }

/* Whether the codons that are left could not make up a fall from the best weight, even if they all matched. */
INLINE int cannot_recover(float greatest, float best, int codons_left)
{
    return codons_left < 8 && greatest * power_double(4 * codons_left + 2) < best;
}

static __attribute__((noinline)) void codon_forward(hy_codons *job)
{
    hy_codons copy = *job, *c = &copy; /* vector stores may alias anything but a local */
    int exponent = 0, diagonal = 0, middle = 0, codons_left = c->codons, row = c->first_row, last_heavy = row;
    float scale = 1, best = 0;
    size_t used = 0;
    row_steps t = steps_of(c, row, 1);
    hy_codon_row *line = c->lines + row;
    line[-1] = (hy_codon_row){.low = line->low - HY_CODON_STEP, .width = line->width + 2 * HY_CODON_STEP};
    for (int frame = 0; frame < c->frames; frame++) BAND(k, line - 1) { /* the "+1" of the row above */
        F(handed(c, row - 1, 0, frame) + k) = splat_float(codon_steps(c, row - 1)[HY_MM]);
        F(handed(c, row - 1, 1, frame) + k) = splat_float(codon_steps(c, row - 1)[HY_MD]);
    }
    for (; row < c->rows && (row < c->end_row || c->may_extend); row++, line++) {
        if (row >= c->end_row) place_band(c, row, middle = moved_middle(middle, row + diagonal, 1));
        if (!c->uniform) t = steps_of(c, row, 1);
        const float one = power_double(-exponent);
        const hy_codon_row band = *line;
        const int size = c->frames * band.width;
        vfloat top = {0}, matches = {0};
        for (int frame = 0; frame < c->frames; frame++) {
            float *cells = c->cells + used + frame * band.width, carried = 0;
            float *x = handed(c, row, 0, frame), *d = handed(c, row, 1, frame);
            const float *d_above = handed(c, row - 1, 1, frame);
            vfloat opened_before = {0};
            codon_odds(c, row, frame, cells + HY_CELL_ODDS * size);
            BAND(k, &band) {
                const vfloat match = scale * F(cells + HY_CELL_ODDS * size) * across_frames(c, row, frame, k, -1);
                const vfloat s = one + match, gap = scale * F(d_above + k), opened = t.mi * s + t.di * gap;
                const vfloat i = running_sum(raise_float(opened, opened_before, 1), t.ii, t.powers, carried, 1);
                opened_before = opened, carried = i[FLOATS - 1];
                F(cells + HY_CELL_S * size) = s, F(cells + HY_CELL_I * size) = i, F(cells + HY_CELL_D * size) = gap;
                F(x + k) = t.mm * s + t.im * i + t.dm * gap, F(d + k) = t.md * s + t.dd * gap;
                top = max_float(top, s + i + gap), matches += match, cells += FLOATS;
            }
        }
        clear_handed(c, row - 1);
        const float greatest = greatest_lane(top) + 1e-30f;
        line->start = used, line->exponent = exponent, line->matches = sum_float(matches);
        used += HY_CELL_PLANES * size;
        if (greatest > best) best = c->best = greatest, c->best_row = row;
        if (greatest > best * c->slight) last_heavy = row;
        if (row >= c->end_row - 1 && c->may_extend) {
            if (row == c->end_row - 1 || row % LOOK_EVERY == 0 || row == c->best_row)
                diagonal = codon_peak(c, line, c->cells + line->start) - row;
            if (row == c->end_row - 1) middle = row + diagonal;
            if (row == c->end_row - 1 || row == c->best_row) codons_left = c->end_codon - 1 - (row + diagonal);
            if (greatest < best * c->spent || greatest < c->background * one || cannot_recover(greatest, best, codons_left)) {
                row++;
                break;
            }
        }
        const int shift = rescaling(greatest);
        scale = 1;
        if (__builtin_expect(shift, 0)) scale = power_double(-shift), best *= scale, exponent += shift;
    }
    clear_handed(c, row - 1);
    c->end_row = c->may_extend ? last_heavy + 1 : row;
    c->nats = log(c->best) + c->lines[c->best_row].exponent * M_LN2;
    *job = copy;
}

/* One row of a pass upward. Write the weight of all that can follow each S of its band, and return the greatest. */
INLINE float codon_row_back(const hy_codons *c, const row_steps *uniform, int row, float scale, float ending,
                            const float *odds, float *s)
{
    const row_steps t = c->uniform ? *uniform : steps_of(c, row, 0);
    const int low = c->lines[row].low, width = c->lines[row].width;
    vfloat top = {0};
    for (int frame = 0; frame < c->frames; frame++, odds += width, s += width) {
        float *z = handed(c, row, 0, frame) + low, *d = handed(c, row, 1, frame) + low;
        const float *d_below = handed(c, row + 1, 1, frame) + low;
        vfloat i_after = {0};
        for (int k = width - FLOATS; k >= 0; k -= FLOATS) {
            const vfloat match = scale * across_frames(c, row, frame, low + k, 1), gap = scale * F(d_below + k);
            const vfloat i = running_sum(t.im * match, t.ii, t.powers, i_after[0], 0), next = lower_float(i, i_after, 1);
            vfloat going = ending + t.mm * match + t.mi * next + t.md * gap, down = t.dm * match + t.di * next + t.dd * gap;
            const vint in_range = going + down < 1e33f; /* any other cell is one that the forward pass cannot reach */
            F(s + k) = going = (vfloat)((vint)going & in_range);
            F(z + k) = F(odds + k) * going, F(d + k) = (vfloat)((vint)down & in_range);
            top = max_float(top, going), i_after = i;
        }
    }
    return greatest_lane(top);
}

static __attribute__((noinline)) void codon_reach_back(hy_codons *job)
{
    const hy_codons copy = *job, *c = &copy;
    const row_steps uniform = steps_of(c, 0, 0);
    float *odds = c->cells, *s = c->cells + c->frames * c->free_width, scale = 1, best = 1;
    int row = c->first_row, exponent = 0, middle = c->anchor, diagonal = middle - row, first_heavy = row;
    int codons_left = middle - c->first_codon;
    place_band(c, row, middle);
    for (int frame = 0; frame < c->frames; frame++) handed(c, row, 0, frame)[middle] = 1;
    while (row > 0) {
        row--;
        place_band(c, row, middle = moved_middle(middle, row + diagonal, -1));
        for (int frame = 0; frame < c->frames; frame++) codon_odds(c, row, frame, odds + frame * c->lines[row].width);
        const float greatest = codon_row_back(c, &uniform, row, scale, 0, odds, s);
        clear_handed(c, row + 1);
        if (row % LOOK_EVERY == 0 || greatest > best) diagonal = codon_peak(c, c->lines + row, s) - row;
        if (greatest > best) best = greatest, codons_left = row + diagonal - c->first_codon + 1;
        if (greatest > best * c->slight) first_heavy = row;
        if (greatest < best * c->spent || greatest * c->chain_odds < c->background * power_double(-exponent)) break;
        if (cannot_recover(greatest, best, codons_left)) break;
        const int shift = rescaling(greatest);
        scale = power_double(-shift), best *= scale, exponent += shift;
    }
    clear_handed(c, row);
    job->first_row = first_heavy;
}

static __attribute__((noinline)) void codon_backward(hy_codons *job)
{
    const hy_codons copy = *job, *c = &copy;
    const row_steps uniform = steps_of(c, 0, 0);
    const int last = c->end_row - 1, reference = c->lines[c->best_row].exponent;
    double total = 0;
    for (int row = c->first_row; row <= last; row++)
        total += c->lines[row].matches * power_double(c->lines[row].exponent - reference);
    const double per_total = 1 / fmax(total, 1e-30);
    for (int row = last; row >= c->first_row; row--) {
        hy_codon_row *line = c->lines + row;
        const int size = c->frames * line->width;
        const float *cells = c->cells + line->start;
        const float scale = row < last ? power_double(line->exponent - line[1].exponent) : 0;
        float *s = c->cells + line->start + HY_CELL_I * size; /* the path has been traced, so I is done with */
        codon_row_back(c, &uniform, row, scale, power_double(line->exponent - reference) * per_total, cells + HY_CELL_ODDS * size, s);
        if (row < last) clear_handed(c, row + 1);
        if (line->base >= 0) {
            const int k = line->base % 3 * line->width + line->base / 3 - line->low;
            line->probability = (cells[k] - (float)power_double(-line->exponent)) * s[k];
        }
    }
    clear_handed(c, c->first_row);
}

static void codon_pass(hy_codons *c, int pass)
{
    const uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    (pass == HY_REACH_BACK ? codon_reach_back : pass == HY_FORWARD ? codon_forward : codon_backward)(c);
    set_float_mode(mode);
}

#undef BAND
