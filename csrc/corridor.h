/* The recursion of hybrid.h over a corridor: for each HY_GROUP columns, one range of rows.
 *
 * The caller gives rows that must be computed. To those are added the rows that still hold weight, so the corridor
 * widens wherever weight reaches an edge, and runs on until the weight has fallen far below its best. Cells outside it
 * count as S = 1. D is summed down each lane's rows, and then over 2, 4, 8 and 16 lanes in turn.
 * All values share one exponent, which follows the greatest: a corridor holds one alignment, so no other is lost. */

#include "planes.h"

INLINE float greatest_lane(vfloat v)
{
#pragma GCC unroll 4
    for (int by = 1; by < FLOATS; by *= 2) v = max_float(v, raise_float(v, v, by));
    return v[0];
}

typedef struct { /* what one block hands to the next */
    vfloat x, sums[5];
} corridor_above;

typedef struct { /* each pointer is to the corridor's first lane */
    const float *odds, *x_before;
    float *x, *i;
    int low, lanes;
    float factor, one;
} corridor_column;

/* Compute `count` blocks of one column. They take each step together, since one's chain of steps is too long for the
 * processor to overlap with the next. */
INLINE void corridor_blocks(const hy_corridor *c, const corridor_column *n, int lane, corridor_above *above, vfloat *top,
                            const int count, const int uniform, const int has_factors)
{
#define ALL _Pragma("GCC unroll 2") for (int v = 0; v < count; v++)
#define OWN(array, q) F((array) + (q) * (ptrdiff_t)n->lanes + lane + v * FLOATS)
#define T(step) plane_step(c, step, q, n->low + lane + v * FLOATS)
    vfloat s[2][HY_PLANES], d[2];
    ALL {
        const vfloat last = OWN(n->x_before, HY_PLANES - 1);
        vfloat leaving = {0};
        PLANES {
            vfloat odds = F(n->odds + q * c->stride + lane + v * FLOATS);
            if (has_factors) odds *= n->factor;
            if (q) s[v][q] = n->one + odds * OWN(n->x_before, q - 1);
            else s[v][q] = n->one + odds * raise_float(last, above->x, 1);
            if (!uniform) leaving = T(HY_MD) * s[v][q] + T(HY_DD) * leaving;
            else if (q) leaving = s[v][q] + c->nu * leaving;
            else leaving = s[v][q];
        }
        d[v] = raise_float(leaving, above->sums[0], 1) +
               lane_decay(c, 0, n->low + lane + v * FLOATS, uniform) * raise_float(leaving, above->sums[0], 2);
        above->x = last, above->sums[0] = leaving;
    }
#pragma GCC unroll 4
    for (int k = 1; 1 << k <= FLOATS; k++) ALL {
        const vfloat sum = d[v];
        vfloat earlier = above->sums[k];
        if (1 << k < FLOATS) earlier = raise_float(sum, earlier, 1 << k);
        above->sums[k] = d[v] += lane_decay(c, k, n->low + lane + v * FLOATS, uniform) * earlier;
        if (1 << k < FLOATS) above->sums[k] = sum;
    }
    PLANES ALL {
        const vfloat i = OWN(n->i, q);
        if (uniform) {
            const vfloat both = s[v][q] + c->mu * d[v];
            OWN(n->x, q) = both + c->mu * i;
            OWN(n->i, q) = both + c->nu * i;
            *top = max_float(*top, (s[v][q] + c->i_weight * i) + c->d_weight * d[v]);
            d[v] = s[v][q] + c->nu * d[v];
        } else {
            OWN(n->x, q) = (T(HY_MM) * s[v][q] + T(HY_IM) * i) + T(HY_DM) * d[v];
            OWN(n->i, q) = (T(HY_MI) * s[v][q] + T(HY_II) * i) + T(HY_DI) * d[v];
            *top = max_float(*top, (s[v][q] + i) + d[v]);
            d[v] = T(HY_MD) * s[v][q] + T(HY_DD) * d[v];
        }
    }
#undef T
#undef OWN
#undef ALL
}

/* Compute a group's columns, and return the greatest S + D + I. */
INLINE float corridor_group(const hy_corridor *c, float one, const int uniform, const int has_factors)
{
    const int first = c->group * HY_GROUP, end = first + HY_GROUP < c->columns ? first + HY_GROUP : c->columns;
    corridor_column n = {NULL, c->x, c->tiles + c->used, c->i, c->low / HY_PLANES, (c->high - c->low) / HY_PLANES, 1, one};
    const vfloat entering = only(lanes_from(1) == FLOATS, splat_float(one * c->top_d));
    vfloat top = {0};
    for (int column = first; column < end; column++, n.x_before = n.x, n.x += c->high - c->low) {
        n.odds = corridor_odds(c, column, n.low, n.low + n.lanes) + n.low;
        if (has_factors && c->factors) n.factor = c->factors[c->direction * (ptrdiff_t)column];
        corridor_above above = {splat_float(one * c->top_x), {entering}};
        int lane = 0;
        for (; lane + 2 * FLOATS <= n.lanes; lane += 2 * FLOATS)
            corridor_blocks(c, &n, lane, &above, &top, 2, uniform, has_factors);
        if (HY_BYTES == 64 && lane < n.lanes) corridor_blocks(c, &n, lane, &above, &top, 1, uniform, has_factors);
    }
    return greatest_lane(top);
}

/* Take up a group's rows. Those that are new are set as they are after a column in which S = 1. */
INLINE void corridor_enter(hy_corridor *c, int low, int high, float one)
{
    const int lanes = (high - low) / HY_PLANES, old_lanes = (c->high - c->low) / HY_PLANES;
    const float *old_x = c->tiles + c->used - (c->high - c->low);
    float *old_i = c->i;
    c->i = c->other_i, c->other_i = old_i;
    for (int lane = 0, old = (low - c->low) / HY_PLANES; lane < lanes; lane += FLOATS, old += FLOATS) {
        const vint is_old = (vint)((vuint)lanes_from(old) < (unsigned)old_lanes);
        PLANES {
            vfloat x = splat_float(one), i = x;
            if (c->steps) x *= plane_step(c, HY_MM, q, low / HY_PLANES + lane), i *= plane_step(c, HY_MI, q, low / HY_PLANES + lane);
            if (old_lanes && -FLOATS < old && old < old_lanes) {
                x = (vfloat)((vint)only(is_old, c->rescaled * F(old_x + q * old_lanes + old)) | (vint)only(~is_old, x));
                i = (vfloat)((vint)only(is_old, c->rescaled * F(old_i + q * old_lanes + old)) | (vint)only(~is_old, i));
            }
            F(c->x + q * lanes + lane) = x, F(c->i + q * lanes + lane) = i;
        }
    }
    if (c->anchor >= 0) c->x[c->anchor % HY_PLANES * lanes + (c->anchor - low) / HY_PLANES] = one * START_SEARCH_WEIGHT;
    c->low = low, c->high = high, c->rescaled = 1, c->anchor = -1;
}

INLINE unsigned lanes_above(const float *x, int lanes, float threshold)
{
    const vfloat top = max_float(max_float(F(x), F(x + lanes)), max_float(F(x + 2 * lanes), F(x + 3 * lanes)));
    return above_float(top, threshold);
}

/* Choose the rows that the next group keeps: those whose X beats the threshold, and room for them to move down. */
INLINE void corridor_keep(hy_corridor *c, const float *x, float threshold)
{
    const int lanes = (c->high - c->low) / HY_PLANES;
    int first = 0, last = lanes - FLOATS;
    unsigned bits = 0;
    while (first < lanes && !(bits = lanes_above(x + first, lanes, threshold))) first += FLOATS;
    c->kept_low = c->kept_high = 0;
    if (!bits) return;
    c->kept_low = c->low + HY_PLANES * (first + __builtin_ctz(bits));
    while (!(bits = lanes_above(x + last, lanes, threshold))) last -= FLOATS;
    const int high = c->low + HY_PLANES * (last + 32 - __builtin_clz(bits));
    c->kept_high = high + HY_GROUP + (high == c->high ? 2 * HY_GROUP : 0);
}

static __attribute__((noinline)) void corridor_groups(hy_corridor *job)
{
    hy_corridor copy = *job, *c = &copy; /* vector stores may alias anything but a local */
    for (int k = 0; k < 5; k++) c->decays[k] = k ? c->decays[k - 1] * c->decays[k - 1] : (c->nu * c->nu) * (c->nu * c->nu);
    for (; c->group * HY_GROUP < c->columns; c->group++) {
        hy_group *group = c->groups + c->group;
        int low = c->kept_low, high = c->kept_high;
        if (c->group < c->given_end && group->low < group->high) {
            low = low < high && low < group->low ? low : group->low;
            high = high > group->high ? high : group->high;
        } else if (c->group >= c->given_end && (low == high || c->is_spent)) break;
        /* The range is made up to whole blocks, evenly at both ends. */
        const int wanted = (high < c->rows ? high : c->rows) - low, height = (wanted + HY_BLOCK - 1) & -HY_BLOCK;
        low -= (height - wanted) / 2 & -HY_PLANES;
        low = low < 0 ? 0 : low + height > c->rows ? c->rows - height : low;
        if (c->used + (size_t)HY_GROUP * height > c->room) {
            *job = copy;
            return;
        }
        const float one = (float)power_double(-c->exponent), faint = group->is_strong ? c->strong_faint : c->faint;
        corridor_enter(c, low, low + height, one);
        *group = (hy_group){low, low + height, c->exponent, group->is_strong, c->used};
        const float top = c->steps     ? corridor_group(c, one, 0, 1)
                          : c->factors ? corridor_group(c, one, 1, 1)
                                       : corridor_group(c, one, 1, 0);
        c->used += (size_t)HY_GROUP * height;

        const double relative = top * power_double(c->exponent - c->best_exponent);
        if (relative > c->best) c->best = top, c->best_exponent = c->exponent, c->best_group = c->group;
        c->is_spent = relative < c->best * c->spent && c->best_group != c->group;
        if ((c->group + 1) * HY_GROUP > c->columns) continue;
        corridor_keep(c, c->tiles + c->used - height, top * faint > one * c->background ? top * faint : one * c->background);
        if (c->direction < 0) group->low = c->kept_low, group->high = c->kept_high;
        if (top > 0x1p45f || (top < 0x1p5f && c->exponent > HY_CORRIDOR_EXPONENT)) {
            int shift = top > 0 ? ilogbf(top) - 25 : 0;
            shift = c->exponent + shift < HY_CORRIDOR_EXPONENT ? HY_CORRIDOR_EXPONENT - c->exponent : shift;
            c->rescaled = (float)power_double(-(shift = shift < -100 ? -100 : shift));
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
static int scan_strip(const int8_t *const *scores, int columns, int diagonal, int least, hy_strip_block *blocks)
{
    enum { VECTORS = HY_STRIP / HY_BYTES };
    const vbyte threshold = splat_byte(least - 129);
    vbyte run[VECTORS], best[VECTORS], overall = splat_byte(-128);
    for (int p = 0; p < VECTORS; p++) run[p] = overall;
    for (int start = 0; start < columns; start += HY_STRIP_BLOCK, blocks++) {
        for (int p = 0; p < VECTORS; p++) AT(vbyte, blocks->entering + p * HY_BYTES) = best[p] = run[p];
#define COLUMN(column)                                                                                                 \
    for (int p = 0; p < VECTORS; p++) {                                                                                \
        run[p] = add_byte(run[p], AT(const vbyte, scores[column] - diagonal + p * HY_BYTES));                          \
        best[p] = max_byte(best[p], run[p]);                                                                           \
    }
        if (start + HY_STRIP_BLOCK <= columns) {
#pragma GCC unroll 16
            for (int k = 0; k < HY_STRIP_BLOCK; k++) COLUMN(start + k)
        } else
            for (int column = start; column < columns; column++) COLUMN(column)
#undef COLUMN
        uint64_t reached[HY_STRIP / 64] = {0};
        for (int p = 0; p < VECTORS; p++) {
            reached[p * HY_BYTES / 64] |= (uint64_t)above(best[p], threshold) << p * HY_BYTES % 64;
            overall = max_byte(overall, best[p]);
        }
        for (int word = 0; word < HY_STRIP / 64; word++) blocks->reached[word] = reached[word];
    }
    int8_t lanes[HY_BYTES], top = -128;
    AT(vbyte, lanes) = overall;
    for (int lane = 0; lane < HY_BYTES; lane++) top = lanes[lane] > top ? lanes[lane] : top;
    return top + 128;
}
