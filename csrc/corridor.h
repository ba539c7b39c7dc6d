/* The recursion of hybrid.h over a corridor: for each HY_GROUP columns, one range of rows.
 *
 * The caller gives rows that must be computed. To those are added the rows that still hold weight, so the corridor
 * widens wherever weight reaches an edge, and runs on until the weight has fallen far below its best. Cells outside it
 * count as S = 1. Rows lie along the vectors in their natural order, and D is summed over 2, 4, 8 and 16 rows in turn.
 * All values share one exponent, which follows the greatest: a corridor holds one alignment, so no other is lost. */

#define FLOATS ((int)(HY_BYTES / sizeof(float)))
#define F(address) AT(vfloat, address)

INLINE float greatest_lane(vfloat v)
{
#pragma GCC unroll 4
    for (int by = 1; by < FLOATS; by *= 2) v = max_float(v, raise_float(v, v, by));
    return v[0];
}

INLINE const float *corridor_steps(const hy_corridor *c, int row)
{
    return c->steps + (size_t)(row & -HY_ROW_STEP) * HY_CORRIDOR_STEPS + (row & (HY_ROW_STEP - 1));
}

/* A column's odds, with zeros in the rows that are shut out. */
INLINE const float *corridor_odds(const hy_corridor *c, int column, int low, int high)
{
    const float *odds = c->odds + c->stride * c->letter[c->target[c->direction * (ptrdiff_t)column] % HY_CODES];
    if (!c->shut_start) return odds;
    for (int k = c->shut_start[column]; k < c->shut_start[column + 1]; k++) {
        const int first = c->shut_rows[2 * k] > low ? c->shut_rows[2 * k] : low;
        const int end = c->shut_rows[2 * k + 1] < high ? c->shut_rows[2 * k + 1] + 1 : high;
        if (first >= end) continue;
        if (odds != c->scratch) memcpy(c->scratch + low, odds + low, (high - low) * sizeof(float));
        memset(c->scratch + first, 0, (end - first) * sizeof(float));
        odds = c->scratch;
    }
    return odds;
}

typedef struct { /* what one vector of rows hands to the next */
    vfloat x, opened, sums[5];
} corridor_above;

/* Compute `count` vectors of one column. They take each step together, since one's chain of steps is too long for the
 * processor to overlap with the next. */
INLINE void corridor_rows(const hy_corridor *c, int row, const float *odds, float factor, float one, float *tile,
                          corridor_above *above, vfloat *top, const int count, const int uniform)
{
#define ALL _Pragma("GCC unroll 4") for (int v = 0; v < count; v++)
#define OWN(array) F((array) + row + v * FLOATS)
#define T(step) F(corridor_steps(c, row + v * FLOATS) + (step) * HY_ROW_STEP)
    vfloat s[4], d[4];
    ALL {
        const vfloat x = OWN(c->x);
        s[v] = one + (factor * OWN(odds)) * raise_float(x, above->x, 1);
        above->x = x;
    }
    ALL {
        vfloat opened = s[v];
        if (!uniform) opened *= T(HY_MD);
        d[v] = raise_float(opened, above->opened, 1);
        above->opened = opened;
    }
#pragma GCC unroll 5
    for (int k = 0; 1 << k <= FLOATS; k++) ALL {
        const vfloat sum = d[v];
        vfloat decay = splat_float(c->decays[k]), earlier = above->sums[k];
        if (!uniform) decay = T(HY_DECAYS + k);
        if (1 << k < FLOATS) earlier = raise_float(sum, earlier, 1 << k);
        above->sums[k] = d[v] += decay * earlier;
        if (1 << k < FLOATS) above->sums[k] = sum;
    }
    ALL {
        const vfloat i = OWN(c->i);
        if (uniform) {
            OWN(c->x) = OWN(tile) = (s[v] + c->mu * i) + c->mu * d[v];
            OWN(c->i) = (s[v] + c->nu * i) + c->mu * d[v];
            *top = max_float(*top, (s[v] + c->i_weight * i) + c->d_weight * d[v]);
        } else {
            OWN(c->x) = OWN(tile) = (T(HY_MM) * s[v] + T(HY_IM) * i) + T(HY_DM) * d[v];
            OWN(c->i) = (T(HY_MI) * s[v] + T(HY_II) * i) + T(HY_DI) * d[v];
            *top = max_float(*top, (s[v] + i) + d[v]);
        }
    }
#undef T
#undef OWN
#undef ALL
}

/* Compute a group's columns, and return the greatest S + D + I. */
INLINE float corridor_group(const hy_corridor *c, int low, int high, float one, const int uniform)
{
    const int first = c->group * HY_GROUP, end = first + HY_GROUP < c->columns ? first + HY_GROUP : c->columns;
    float *tile = c->tiles + c->used - low;
    vfloat top = {0};
    for (int column = first; column < end; column++, tile += high - low) {
        const float *odds = corridor_odds(c, column, low, high);
        const float factor = c->factors ? c->factors[c->direction * (ptrdiff_t)column] : 1;
        corridor_above above = {splat_float(one * c->top_x), splat_float(one * c->top_d), {{0}}};
        int row = low;
#define ROWS(count) corridor_rows(c, row, odds, factor, one, tile, &above, &top, count, uniform)
        for (; row + 4 * FLOATS <= high; row += 4 * FLOATS) ROWS(4);
        if (HY_BYTES > 16 && high - row == 2 * FLOATS) ROWS(2);
        else if (HY_BYTES > 32 && high - row == 3 * FLOATS) ROWS(3);
        else if (HY_BYTES > 32 && high > row) ROWS(1);
#undef ROWS
    }
    return greatest_lane(top);
}

/* Set rows as they are after a column in which S = 1. */
INLINE void corridor_enter(const hy_corridor *c, int low, int high, float one)
{
    for (int row = low; row < high; row += FLOATS) {
        F(c->x + row) = F(c->i + row) = splat_float(one);
        if (!c->steps) continue;
        const float *t = corridor_steps(c, row);
        F(c->x + row) *= F(t + HY_MM * HY_ROW_STEP), F(c->i + row) *= F(t + HY_MI * HY_ROW_STEP);
    }
}

/* Choose the rows that the next group keeps: those whose X beats the bar, and room for them to move down. */
INLINE void corridor_keep(hy_corridor *c, float bar)
{
    int low = c->low, high = c->high;
    unsigned lanes = 0;
    while (low < high && !above_float(F(c->x + low), bar)) low += FLOATS;
    while (low < high && !(lanes = above_float(F(c->x + high - FLOATS), bar))) high -= FLOATS;
    c->kept_low = c->kept_high = 0;
    if (low == high) return;
    high -= FLOATS - 32 + __builtin_clz(lanes);
    high = (high + HY_GROUP + (high == c->high ? HY_ROW_STEP : 0) + HY_ROW_STEP - 1) & -HY_ROW_STEP;
    c->kept_low = low & -HY_ROW_STEP, c->kept_high = high < c->rows ? high : c->rows;
}

static __attribute__((noinline)) void corridor_groups(hy_corridor *job)
{
    hy_corridor copy = *job, *c = &copy; /* vector stores may alias anything but a local */
    for (int k = 0; k < 5; k++) c->decays[k] = k ? c->decays[k - 1] * c->decays[k - 1] : c->nu;
    for (; c->group * HY_GROUP < c->columns; c->group++) {
        hy_group *group = c->groups + c->group;
        int low = c->kept_low, high = c->kept_high;
        if (c->group < c->given_end && group->low < group->high) {
            low = low < high && low < group->low ? low : group->low;
            high = high > group->high ? high : group->high;
        } else if (c->group >= c->given_end && (low == high || c->is_spent)) break;
        if (c->used + (size_t)HY_GROUP * (high - low) > c->room) {
            *job = copy;
            return;
        }
        const float one = (float)power_double(-c->exponent);
        corridor_enter(c, low, high < c->low ? high : c->low, one);
        corridor_enter(c, low > c->high ? low : c->high, high, one);
        if (c->anchor >= 0) c->x[c->anchor] = one * 1e9f, c->anchor = -1;
        *group = (hy_group){low, high, c->exponent, c->used};
        const float top = c->steps ? corridor_group(c, low, high, one, 0) : corridor_group(c, low, high, one, 1);
        c->used += (size_t)HY_GROUP * (high - low), c->low = low, c->high = high;

        const double relative = top * power_double(c->exponent - c->best_exponent);
        if (relative > c->best) c->best = top, c->best_exponent = c->exponent, c->best_group = c->group;
        c->is_spent = relative < c->best * c->spent && c->best_group != c->group;
        corridor_keep(c, top * c->faint > one * c->background ? top * c->faint : one * c->background);
        if (top > 0x1p45f || (top < 0x1p5f && c->exponent > HY_CORRIDOR_EXPONENT)) {
            int shift = top > 0 ? ilogbf(top) - 25 : 0;
            shift = c->exponent + shift < HY_CORRIDOR_EXPONENT ? HY_CORRIDOR_EXPONENT - c->exponent : shift;
            const float factor = (float)power_double(-(shift = shift < -100 ? -100 : shift));
            for (int row = low; row < high; row += FLOATS) F(c->x + row) *= factor, F(c->i + row) *= factor;
            c->exponent += shift;
        }
    }
    c->done = 1;
    *job = copy;
}

static void corridor(hy_corridor *c)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    corridor_groups(c);
    set_float_mode(mode);
}

/* The running ungapped score on a strip of diagonals, one per byte lane. Scores are kept less 128, as in ungapped.h. */
static int scan_strip(const hy_band *band, const uint8_t *target, int first, int end, int diagonal, hy_strip_block *blocks)
{
    enum { VECTORS = HY_STRIP / HY_BYTES };
    hy_strip_block *whole = blocks++;
    vbyte run[VECTORS], best[VECTORS], overall[VECTORS];
    for (int p = 0; p < VECTORS; p++) run[p] = overall[p] = splat_byte(-128);
    for (int start = first; start < end; start += HY_STRIP_BLOCK, blocks++) {
        for (int p = 0; p < VECTORS; p++) AT(vbyte, blocks->entering + p * HY_BYTES) = best[p] = run[p];
        for (int column = start; column < start + HY_STRIP_BLOCK && column < end; column++) {
            const int8_t *scores = band->scores[target[column] % HY_CODES] + (column - diagonal);
            for (int p = 0; p < VECTORS; p++) {
                run[p] = add_byte(run[p], AT(const vbyte, scores + p * HY_BYTES));
                best[p] = max_byte(best[p], run[p]);
            }
        }
        for (int p = 0; p < VECTORS; p++) AT(vbyte, blocks->best + p * HY_BYTES) = best[p], overall[p] = max_byte(overall[p], best[p]);
    }
    for (int p = 0; p < VECTORS; p++) AT(vbyte, whole->best + p * HY_BYTES) = overall[p];
    int8_t top = -128;
    for (int lane = 0; lane < HY_STRIP; lane++) top = whole->best[lane] > top ? whole->best[lane] : top;
    return top + 128;
}
