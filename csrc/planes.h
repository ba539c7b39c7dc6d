/* What the corridor's two passes share. Their tables are in planes (kernels.h), so a block of HY_PLANES vectors holds
 * consecutive rows, and each lane HY_PLANES of them. Only one step in four then crosses from lane to lane. */
#ifndef HY_PLANES_H
#define HY_PLANES_H

#define FLOATS ((int)(HY_BYTES / sizeof(float)))
#define F(address) AT(vfloat, address)
#define PLANES _Pragma("GCC unroll 4") for (int q = 0; q < HY_PLANES; q++)

INLINE vint lane_numbers(void) { EACH(vint, i); }
INLINE vint lanes_from(int first) { return lane_numbers() + first; }
INLINE vfloat only(vint mask, vfloat v) { return (vfloat)(mask & (vint)v); }

INLINE vfloat plane_step(const hy_corridor *c, int step, int plane, int lane)
{
    return F(c->steps + (step * HY_PLANES + plane) * c->stride + lane);
}

/* What is left of D after the 2^k lanes before each. */
INLINE vfloat lane_decay(const hy_corridor *c, int k, int lane, const int uniform)
{
    if (uniform) return splat_float(c->decays[k]);
    return F(c->steps + (HY_DECAYS * HY_PLANES + k) * c->stride + lane);
}

/* A column's odds, with zeros in the rows that are excluded. These are right for lanes low to high - 1. */
INLINE const float *corridor_odds(const hy_corridor *c, int column, int low, int high)
{
    const float *odds = c->odds + HY_PLANES * c->stride * c->letter[c->target[c->direction * (ptrdiff_t)column] % HY_CODES];
    if (!c->excluded_start) return odds;
    for (int k = c->excluded_start[column]; k < c->excluded_start[column + 1]; k++) {
        const int *range = c->excluded_rows + 2 * k;
        const int first = range[0] > low * HY_PLANES ? range[0] : low * HY_PLANES;
        const int end = range[1] < high * HY_PLANES ? range[1] + 1 : high * HY_PLANES;
        if (first >= end) continue;
        for (int lane = low; lane < high; lane += FLOATS) PLANES {
            const vint rows = lanes_from(lane) * HY_PLANES + q;
            F(c->scratch + q * c->stride + lane) = only((rows < first) | (rows >= end), F(odds + q * c->stride + lane));
        }
        odds = c->scratch;
    }
    return odds;
}

#endif
