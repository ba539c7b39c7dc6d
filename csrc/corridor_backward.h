/* The pass of backward.h through a corridor's tiles, in their planes.
 *
 * Each group of columns has one range of lanes, around the cells kept so far. A column lengthens it upward while its top
 * lane is kept. With uniform gap costs d and i are in units of mu, as D and I are in units of their opening weights. */

#include "planes.h"
#include "sure_runs.h"

enum { CLIMB = HY_GROUP / HY_PLANES + 1 }; /* lanes that the kept cells seldom climb in a group */

#if HY_BYTES == 64 && defined(HY_GENERIC)
INLINE vfloat lower_float(vfloat v, vfloat in, const int by) { EACH(vfloat, i + by < 16 ? v[(i + by) % 16] : in[(i + by) % 16]); }
#elif HY_BYTES == 64
INLINE vfloat lower_float(vfloat v, vfloat in, const int by)
{
#define BY(lanes) _mm512_alignr_epi32((__m512i)in, (__m512i)v, lanes)
    return (vfloat)(by == 1 ? BY(1) : by == 2 ? BY(2) : by == 4 ? BY(4) : BY(8));
#undef BY
}
#endif

typedef struct {
    int low, high;
} lane_range;

typedef struct { /* what the columns of one group share; lanes are low to high - 1 */
    int low, high;
    int stored_low, stored_high; /* of the forward pass */
    float one;
    vfloat total;
} backward_group;

typedef struct { /* what one block hands to the next */
    vfloat s, sums[5];
} backward_below;

INLINE void stored_block(const hy_corridor *c, const backward_group *g, const float *tile, int column, int lane, vfloat *x)
{
    const int lanes = g->stored_high - g->stored_low;
    if (__builtin_expect(g->stored_low <= lane && lane + FLOATS <= g->stored_high, 1)) {
        PLANES x[q] = F(tile + q * lanes + (lane - g->stored_low));
        return;
    }
    const vint numbers = lanes_from(lane), is_stored = (numbers >= g->stored_low) & (numbers < g->stored_high);
    PLANES {
        x[q] = (vfloat){0};
        if (column < 0 && c->steps) x[q] = g->one * plane_step(c, HY_MM, q, lane);
        else if (column < 0) x[q] = only(numbers >= 0, splat_float(g->one));
        else if (lanes && g->stored_low < lane + FLOATS && lane < g->stored_high)
            x[q] = only(is_stored, F(tile + q * lanes + (lane - g->stored_low)));
    }
    x[HY_PLANES - 1] += only(numbers == -1, splat_float(g->one * c->top_x)); /* row 0 is entered from the boundary */
}

/* Write a strip from these lanes of the planes, whose other pairs are zero. */
INLINE void store_strip(hy_backward *b, const float *restrict planes, ptrdiff_t stride, lane_range lanes)
{
    if (lanes.high < lanes.low) {
        b->strips[b->column + 1] = (hy_strip){b->rows, -1, b->used};
        return;
    }
    float *restrict out = b->weights + b->used;
    for (int lane = lanes.low; lane <= lanes.high; lane += 2, out += 2 * HY_PLANES)
        for (int k = 0; k < 2; k++) PLANES out[k * HY_PLANES + q] = planes[q * stride + lane + k];
    int before = 0, after = 0;
    uint32_t early = 0, late = 0, bits;
    for (int q = 0; q < HY_PLANES - 1; q++) {
        memcpy(&bits, planes + q * stride + lanes.low, sizeof bits), before += !(early |= bits);
        memcpy(&bits, planes + (HY_PLANES - 1 - q) * stride + lanes.high, sizeof bits), after += !(late |= bits);
    }
    b->strips[b->column + 1] =
        (hy_strip){lanes.low * HY_PLANES + before + 1, (lanes.high + 1) * HY_PLANES - after, b->used + before};
    b->used += (lanes.high + 1 - lanes.low) * HY_PLANES;
}

/* Take into a range the lanes from `lane` on whose bits are set, with no branch. These come in falling order. */
INLINE void take_lanes(lane_range *range, int lane, unsigned bits)
{
    const int high = lane + 31 - __builtin_clz(bits | 1), low = lane + __builtin_ctz(bits | 1u << 31);
    range->high = (bits != 0) & (high > range->high) ? high : range->high;
    range->low = bits ? low : range->low;
}

/* Compute one column, store the pairs of the next, and return the lanes kept. A `plain` one has none that must be. */
INLINE lane_range corridor_backward_column(hy_backward *b, const hy_corridor *c, backward_group *g, const float *tile,
                                          const int uniform, const int plain)
{
#define OWN(array) F((array) + q * stride + lane)
#define T(step) plane_step(c, step, q, lane)
    const ptrdiff_t stride = c->stride;
    const int column = b->column, next = column + 1 < c->columns ? column + 1 : column, middle = column - b->diagonal;
    float *s_after = (float *)b->state + HY_MARGIN, *i_after = s_after + HY_PLANES * stride;
    float *weights = i_after + HY_PLANES * stride;
    const float factor = c->factors ? c->factors[next] : 1, ending = (float)b->ending;
    const float negligible = (float)b->negligible, faint = (float)b->faint;
    lane_range kept_lanes = {c->rows, -HY_MARGIN - 1}, shown_lanes = kept_lanes;
    backward_below below = {{0}};
    vfloat total = {0};
    for (int lane = g->high - FLOATS;; lane -= FLOATS) {
        const float *odds = corridor_odds(c, next, lane, lane + FLOATS + 1);
        vfloat x[HY_PLANES], match[HY_PLANES], leaving = {0}, shown = {0};
        stored_block(c, g, tile, column, lane, x);
#pragma GCC unroll 4
        for (int q = HY_PLANES - 1; q >= 0; q--) {
            const int is_last = q == HY_PLANES - 1;
            const vfloat w = factor * F(odds + lane + (is_last ? 1 : (q + 1) * stride));
            vfloat s = lower_float(F(s_after + lane), below.s, 1);
            if (!is_last) s = OWN(s_after + stride);
            match[q] = w * s;
            total += only(s > 0, x[q] * w);
            vfloat weight = x[q] * match[q];
            OWN(weights) = weight = only(weight > faint, weight);
            shown = max_float(shown, weight);
            if (!uniform) leaving = T(HY_DM) * match[q] + T(HY_DI) * OWN(i_after) + T(HY_DD) * leaving;
            else if (is_last) leaving = match[q] + c->mu * OWN(i_after);
            else leaving = (match[q] + c->mu * OWN(i_after)) + c->nu * leaving;
        }
        below.s = F(s_after + lane);
        vfloat d = lower_float(leaving, below.sums[0], 1) +
                   lane_decay(c, 0, lane + 2, uniform) * lower_float(leaving, below.sums[0], 2);
        below.sums[0] = leaving;
#pragma GCC unroll 4
        for (int k = 1; 1 << k <= FLOATS; k++) {
            const vfloat sum = d;
            vfloat later = below.sums[k];
            if (1 << k < FLOATS) later = lower_float(sum, later, 1 << k);
            below.sums[k] = d += lane_decay(c, k, lane + 1 + (1 << k), uniform) * later;
            if (1 << k < FLOATS) below.sums[k] = sum;
        }
        vfloat kept = {0};
#pragma GCC unroll 4
        for (int q = HY_PLANES - 1; q >= 0; q--) {
            const vint away = lanes_from(lane) * HY_PLANES + (q - middle);
            vfloat ends = splat_float(ending);
            if (!plain && b->pinned) ends = only(away == 0, ends);
            const vfloat i_next = OWN(i_after);
            vfloat s, i, onward;
            if (uniform) {
                const vfloat own = match[q] + c->mu * i_next;
                s = (ends + own) + c->mu * d, i = match[q] + c->nu * i_next, d = own + c->nu * d;
                onward = s + (i + d);
            } else {
                s = ends + T(HY_MI) * i_next + T(HY_MM) * match[q] + T(HY_MD) * d;
                i = T(HY_IM) * match[q] + T(HY_II) * i_next;
                d = T(HY_DM) * match[q] + T(HY_DI) * i_next + T(HY_DD) * d;
                onward = s + i * T(HY_PER_I) + d * T(HY_PER_D);
            }
            vint is_kept = x[q] * onward > negligible;
            if (!plain) is_kept |= (away >= -b->overhang) & (away <= b->overhang) & (s > 0);
            OWN(s_after) = s = only(is_kept, s), OWN(i_after) = only(is_kept, i);
            kept = max_float(kept, s);
        }
        const unsigned kept_bits = above_float(kept, 0);
        take_lanes(&kept_lanes, lane, kept_bits);
        take_lanes(&shown_lanes, lane, above_float(shown, 0));
        if (lane > g->low) continue;
        g->low = lane;
        if (lane < 0 || !(kept_bits & 1)) break;
    }
    g->total += (float)b->ended * total;
    store_strip(b, weights, stride, shown_lanes);
    return kept_lanes;
#undef T
#undef OWN
}

/* b->low and b->high are lanes here. */
INLINE void corridor_backward_groups(hy_backward *b, const hy_forward *f, const hy_corridor *c, const int uniform)
{
    while (!b->done && b->used + (size_t)HY_GROUP * (c->rows + HY_STRIP_ROOM) <= b->room) {
        const int first = b->column < 0 ? -1 : b->column & -HY_GROUP, number = first / HY_GROUP;
        const int is_stored = first >= f->first_group * HY_GROUP;
        const hy_group stored = is_stored ? f->groups[number] : (hy_group){0, 0, -b->shift};
        const hy_group coming = is_stored && number > f->first_group ? f->groups[number - 1] : stored;
        if (stored.exponent != -b->shift) {
            const float factor = (float)power_double(stored.exponent + b->shift);
            for (int plane = 0; plane < 2 * HY_PLANES; plane++)
                for (int lane = b->low; lane <= b->high; lane += FLOATS)
                    F((float *)b->state + HY_MARGIN + plane * c->stride + lane) *= splat_float(factor);
            b->shift = -stored.exponent, b->ending *= factor, b->ended *= factor;
        }
        backward_group g = {b->low, b->high + 1, stored.low / HY_PLANES, stored.high / HY_PLANES, (float)power_double(b->shift)};
        if (b->column >= b->end_column) {
            const int low = (b->column - b->diagonal - b->overhang) >> 2, high = (b->column - b->diagonal + b->overhang) >> 2;
            g.low = low < g.low ? low : g.low, g.high = high < g.high ? g.high : high + 1;
        }
        g.low = g.low - CLIMB < -1 ? -1 : g.low - CLIMB;
        g.high = g.high < 0 ? 0 : g.high > c->rows / HY_PLANES ? c->rows / HY_PLANES : g.high;
        for (; !b->done && b->column >= first; b->column--) {
            const int height = coming.high - coming.low;
            const float *tile = c->tiles + stored.start + (size_t)(b->column - first) * (stored.high - stored.low);
            const uintptr_t ahead = (uintptr_t)(c->tiles + coming.start + (size_t)(b->column - first) * height) +
                                    (g.high - CLIMB - coming.low / HY_PLANES) * sizeof(float);
            PLANES __builtin_prefetch((const float *)(ahead + q * (height / HY_PLANES) * sizeof(float)));
            if (b->pinned && b->column < b->end_column) b->ending = 0;
            const lane_range kept = b->column < b->end_column ? corridor_backward_column(b, c, &g, tile, uniform, 1)
                                                             : corridor_backward_column(b, c, &g, tile, uniform, 0);
            b->low = kept.low, b->high = kept.high, b->ended = b->ending;
            b->done = b->column < 0 || kept.high < kept.low;
            if (uniform && !b->done && follow_sure_run(b, f, c)) break;
        }
        for (int k = 0; k < FLOATS; k++) b->total += g.total[k];
    }
}

static __attribute__((noinline)) void corridor_backward_pass(hy_backward *job, const hy_forward *f)
{
    hy_backward copy = *job; /* vector stores may alias anything but a local */
    const hy_corridor c = *f->corridor;
    if (c.steps) corridor_backward_groups(&copy, f, &c, 0);
    else corridor_backward_groups(&copy, f, &c, 1);
    *job = copy;
}

static void corridor_backward(hy_backward *b, const hy_forward *f)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    corridor_backward_pass(b, f);
    set_float_mode(mode);
}
