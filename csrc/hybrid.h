/* The hybrid recursion (Yu, Bundschuh and Hwa 2002, eqs. 2 and 17), included once for float and once for double.
 *
 *     X[m,n]     = tMM[m] S[m,n] + tIM[m] I[m,n] + tDM[m] D[m,n]
 *     S[m+1,n+1] = 1 + W[m+1](b[n+1]) factor[n+1] X[m,n]
 *     D[m+1,n]   = tMD[m] S[m,n] + tDD[m] D[m,n]
 *     I[m,n+1]   = tMI[m] S[m,n] + tII[m] I[m,n] + tDI[m] D[m,n]
 *
 * D runs down a column, across the stripes. It is linear, so no lazy loop is needed: the sweep that makes a column's S
 * also sums the D that each lane will pass on, and a small matrix turns those sums into the exact D at every lane's top.
 *
 * Range. In float the "+1" is 2^-100, which leaves room for about 150 nats. In double each block has its own exponent,
 * which follows the block's greatest value. What underflows is then some 900 nats below a cell at most a block away,
 * so it can never catch up, while blocks further off keep their "+1" and with it any other domain.
 *
 * Float is over twice as fast, so a pass that will be traced back may instead be lifted: all its values are scaled
 * down, but the stored "+1" stays. That overrates every later start, so the result is an upper bound. It is also the
 * score unless those starts, some 100 nats under the ridge, carry any of its weight, which the backward pass checks. */

INLINE real NAME(top)(const real *lanes)
{
    vreal v = V(lanes);
    for (int p = PART; p < HY_LANES; p += PART) v = NAME(max)(v, V(lanes + p));
    real top = v[0];
    for (int p = 1; p < PART; p++) top = v[p] > top ? v[p] : top;
    return top;
}

/* A block's odds for a column, with zeros in the rows that are excluded. */
INLINE const real *NAME(odds)(const hy_forward *f, int block, int column)
{
    const int rows = f->span * HY_LANES;
    if (column >= f->columns) column = f->columns - 1; /* the S beyond the last column is never read */
    const real *odds = (const real *)f->odds + ((size_t)f->letter[f->target[column] % HY_CODES] * f->blocks + block) * rows;
    if (!f->excluded_start) return odds;
    for (int k = f->excluded_start[column]; k < f->excluded_start[column + 1]; k++) {
        int first = f->excluded_rows[2 * k] - block * rows, last = f->excluded_rows[2 * k + 1] - block * rows;
        if (last < 0 || first >= rows) continue;
        if (odds != f->scratch) {
            for (int r = 0; r < rows; r += PART) V((real *)f->scratch + r) = V(odds + r);
            odds = f->scratch;
        }
        int row = first < 0 ? 0 : first;
        for (int q = row % f->span, lane = row / f->span; row <= last && row < rows; row++) {
            ((real *)f->scratch)[q * HY_LANES + lane] = 0;
            if (++q == f->span) q = 0, lane++;
        }
    }
    return odds;
}

/* Set a block to its first column, after one in which S = 1 and D = I = 0. */
static void NAME(start)(const hy_forward *f, int block, int column, real *s)
{
    const int rows = f->span * HY_LANES;
    const real *odds = NAME(odds)(f, block, column);
    const real one = column < f->pinch ? (real)power_double(-LEAST_EXPONENT) : 0;
    const real entering = one * hy_factor(f, column);
    real *ins = s + rows, *leaving = ins + rows;
    for (int lane = 0; lane < HY_LANES; lane++) leaving[lane] = 0;
    leaving[HY_LANES] = LEAST_EXPONENT;
    if (f->uniform) {
        for (int k = 0; k < rows; k += HY_LANES)
            for (int p = 0; p < HY_LANES; p += PART) {
                V(s + k + p) = one + entering * V(odds + k + p);
                V(ins + k + p) = NAME(splat)(one);
                V(leaving + p) = V(leaving + p) * (real)f->nu + V(s + k + p);
            }
        return;
    }
    const real *steps = (const real *)f->steps + (size_t)block * rows * HY_STEPS;
    real x = block ? steps[(HY_MM - HY_STEPS + 1) * HY_LANES - 1] : (real)f->top_x;
    for (int lane = 0; lane < HY_LANES; lane++)
        for (int k = 0; k < rows; k += HY_LANES) {
            const real *t = steps + k * HY_STEPS + lane;
            s[k + lane] = one + entering * x * odds[k + lane];
            ins[k + lane] = one * t[HY_MI * HY_LANES];
            leaving[lane] += s[k + lane] * t[HY_OUT * HY_LANES];
            x = t[HY_MM * HY_LANES];
        }
}

/* One machine vector of lanes, down one block, for uniform gap costs. With D and I in units of their opening weights
 * and tMM inside the odds, a cell is five multiply-adds. Rows go in pairs to halve the chains that run through D.
 * Returns the last row's X; the caller finishes the first row, whose diagonal neighbour is in another lane. */
INLINE vreal NAME(sweep_uniform)(size_t rows, real mu, real nu, real one, real factor, vreal d, const real *odds,
                                 real *s, real *tile, real *peak, vreal *leaving)
{
    const real nu2 = nu * nu;
    real *ins = s + rows;
    vreal even = {0}, odd = {0}, top = {0}, s0 = V(s);
    for (size_t k = 0;; k += 2 * HY_LANES) {
        const size_t next = k + HY_LANES;
        vreal s1 = V(s + next), i0 = V(ins + k), i1 = V(ins + next);
        vreal t0 = s0 + mu * d, t1 = s1 + mu * (s0 + nu * d);
        vreal x0 = t0 + mu * i0, x1 = t1 + mu * i1;
        d = (s1 + nu * s0) + nu2 * d;
        V(ins + k) = t0 + nu * i0;
        V(ins + next) = t1 + nu * i1;
        V(tile + k) = x0;
        V(tile + next) = x1;
        top = NAME(max)(top, NAME(max)(x0, x1));
        vreal made = one + (factor * V(odds + next)) * x0;
        V(s + next) = made;
        odd = made + nu2 * odd;
        if (next + HY_LANES == rows) {
            V(peak) = top;
            *leaving = odd + nu * even;
            return x1;
        }
        s0 = V(s + next + HY_LANES);
        made = one + (factor * V(odds + next + HY_LANES)) * x1;
        V(s + next + HY_LANES) = made;
        even = made + nu2 * even;
    }
}

/* The same for transitions that differ from row to row. */
INLINE vreal NAME(sweep_profile)(size_t rows, const real *t, real one, real factor, vreal d, const real *odds, real *s,
                                 real *tile, real *peak, vreal *leaving)
{
#define T(step) V(t + (step) * HY_LANES)
    real *ins = s + rows;
    vreal sum = {0}, top = {0}, s0 = V(s);
    for (size_t k = 0;;) {
        vreal i = V(ins + k);
        vreal x = T(HY_MM) * s0 + T(HY_IM) * i + T(HY_DM) * d;
        top = NAME(max)(top, s0 + i + d);
        V(tile + k) = x;
        V(ins + k) = T(HY_MI) * s0 + T(HY_II) * i + T(HY_DI) * d;
        d = T(HY_DD) * d + T(HY_MD) * s0;
        k += HY_LANES;
        if (k == rows) {
            V(peak) = top;
            *leaving = sum;
            return x;
        }
        t += HY_STEPS * HY_LANES;
        s0 = V(s + k);
        vreal made = one + (factor * V(odds + k)) * x;
        V(s + k) = made;
        sum += T(HY_OUT) * made;
    }
#undef T
}

#if WIDE
static void rescale(real *s, int rows, int exponent)
{
    real *stored = s + 2 * rows + HY_LANES;
    int shift = (int)*stored - exponent;
    for (int k = 0; k < 2 * rows + HY_LANES; k++) s[k] = s[k] * power_double(shift / 2) * power_double(shift - shift / 2);
    *stored = exponent;
}
#else
/* Scale down the blocks in use so that the greatest value is 2^40, and return by what power of two. */
static int lift(const hy_forward *f, int first_block, int end_block, vreal *greatest)
{
    const int rows = f->span * HY_LANES, stride = 2 * rows + HY_STATE_EXTRA * HY_LANES;
    real top = 0;
    for (int p = 0; p < PART; p++) top = (*greatest)[p] > top ? (*greatest)[p] : top;
    const int shift = ilogbf(top) - 40;
    const real factor = (real)power_double(-shift);
    for (int block = first_block; block < end_block; block++)
        for (int k = 0; k < 2 * rows + HY_LANES; k += PART) V((real *)f->state + (size_t)block * stride + k) *= factor;
    *greatest *= factor;
    return shift;
}
#endif

INLINE int NAME(columns)(hy_forward *job, int first, int last, const int uniform)
{
    const hy_forward copy = *job, *f = &copy; /* vector stores may alias anything but a local */
    const int rows = f->span * HY_LANES, stride = 2 * rows + HY_STATE_EXTRA * HY_LANES;
    const int whole = f->width == f->blocks && f->high >= f->columns && f->low <= -f->blocks * rows;
    const real mu = (real)f->mu, nu = (real)f->nu, unit = (real)power_double(-LEAST_EXPONENT);
    int started = first ? hy_end_block(f, first - 1) : 0;
    vreal greatest = {0};
    int greatest_exponent = LEAST_EXPONENT; /* in float, that of every block */

    for (int column = first; column < last; column++) {
        const int begin = whole ? 0 : hy_first_block(f, column), end = whole ? f->blocks : hy_end_block(f, column);
        for (; started < end; started++) NAME(start)(f, started, column, (real *)f->state + (size_t)started * stride);
        size_t slot = (size_t)(column - first) * f->width;
        const real factor = hy_factor(f, column + 1);
        real x_above = column < f->pinch ? unit * (real)f->top_x : 0;
        real d_above = column < f->pinch ? unit * (real)f->top_d : 0;
        int exponent = WIDE ? LEAST_EXPONENT : greatest_exponent;
        if (column == f->pinch) greatest = NAME(splat)(0), greatest_exponent = exponent;

        for (int block = begin; block < end; block++, slot++) {
            real *s = (real *)f->state + (size_t)block * stride, *leaving = s + 2 * rows;
            real *tile = (real *)f->tiles + slot * rows, *peak = (real *)f->peaks + slot * HY_LANES;
            const real *odds = NAME(odds)(f, block, column + 1);
            const real *carries = (const real *)f->carries + (size_t)block * HY_CARRIES * HY_LANES;
            const real *steps = uniform ? NULL : (const real *)f->steps + (size_t)block * rows * HY_STEPS;
            if (column == f->pinch) memset(s + rows, 0, rows * sizeof(real));
#if WIDE
            if (exponent != (int)leaving[HY_LANES]) {
                if (exponent > leaving[HY_LANES] && x_above + d_above > 0) {
                    int size = ilogb(x_above + d_above) + exponent;
                    if (size > leaving[HY_LANES] + 900) rescale(s, rows, size - 600);
                }
                int shift = exponent - (int)leaving[HY_LANES];
                x_above = ldexp(x_above, shift);
                d_above = ldexp(d_above, shift);
                exponent -= shift;
            }
#endif
            const real one = column + 1 >= f->pinch ? 0 : WIDE ? (real)power_double(-exponent) : unit;
            f->exponents[slot] = exponent;

            real d_top[HY_LANES];
            for (int p = 0; p < HY_LANES; p += PART) {
#define FROM(lane) (leaving[lane] * V(carries + (lane) * HY_LANES + p))
                V(d_top + p) = ((FROM(0) + FROM(1)) + (FROM(2) + FROM(3))) +
                               ((FROM(4) + FROM(5)) + (FROM(6) + d_above * V(carries + HY_ENTERING * HY_LANES + p)));
#undef FROM
            }
            d_above = leaving[HY_LANES - 1] + d_top[HY_LANES - 1] * carries[HY_CARRIES * HY_LANES - 1];

            for (int p = 0; p < HY_LANES; p += PART) {
                vreal sum, d = V(d_top + p);
                vreal x = uniform ? NAME(sweep_uniform)(rows, mu, nu, one, factor, d, odds + p, s + p, tile + p, peak + p, &sum)
                                  : NAME(sweep_profile)(rows, steps + p, one, factor, d, odds + p, s + p, tile + p, peak + p, &sum);
                vreal made = one + (factor * V(odds + p)) * NAME(shift)(x, x_above);
                V(s + p) = made;
                V(leaving + p) = sum + made * V(carries + HY_FIRST_OUT * HY_LANES + p);
                x_above = x[PART - 1];
                if (!WIDE) greatest = NAME(max)(greatest, V(peak + p));
            }
#if WIDE
            real top = NAME(top)(peak);
            if ((exponent == greatest_exponent ? top : ldexp(top, exponent - greatest_exponent)) > greatest[0])
                greatest = NAME(splat)(top), greatest_exponent = exponent;
            top = s[0] > top ? s[0] : top; /* an insertion along the row above reaches S without touching X */
            if (top > 0x1p900 || (top < 0x1p300 && exponent > LEAST_EXPONENT)) {
                int wanted = exponent + (top > 0 ? ilogb(top) : -1000) - 600;
                rescale(s, rows, wanted > LEAST_EXPONENT ? wanted : LEAST_EXPONENT);
            }
#endif
        }
#if !WIDE
        if (column % 8 == 7 || column == last - 1 || column + 1 == f->pinch) {
            if (!NAME(signs)((vreal)~(greatest < 0x1p70f))) continue;
            if (NAME(signs)((vreal)~(greatest < 0x1p116f))) return 1;
            if (f->may_lift) {
                vreal scaled = greatest; /* whose address must not be taken, or it would not stay in a register */
                greatest_exponent += lift(job, begin, started, &scaled);
                greatest = scaled, job->lifted = 1;
            }
        }
#endif
    }
    real top = 0;
    for (int p = 0; p < PART; p++) top = greatest[p] > top ? greatest[p] : top;
    job->greatest = log(top) + greatest_exponent * M_LN2;
    return 0;
}

static __attribute__((noinline)) int NAME(dispatch)(hy_forward *f, int first, int last)
{
    return f->uniform ? NAME(columns)(f, first, last, 1) : NAME(columns)(f, first, last, 0);
}

static int NAME(forward)(hy_forward *f, int first, int last)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    int overflowed = NAME(dispatch)(f, first, last);
    set_float_mode(mode);
    return overflowed;
}
