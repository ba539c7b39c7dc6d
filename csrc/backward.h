/* The backward pass of hybrid.h, over only the cells that hold probability. Included once for float and once for double.
 *
 * With s, i and d the weights of all ways to go on from S, I and D, and match = W[m+1](b[n+1]) s[m+1,n+1]:
 *
 *     s[m,n] = ending + tMM[m] match + tMI[m] i[m,n+1] + tMD[m] d[m+1,n]
 *     d[m,n] =          tDM[m] match + tDI[m] i[m,n+1] + tDD[m] d[m+1,n]
 *     i[m,n] =          tIM[m] match + tII[m] i[m,n+1]
 *
 * and X[m,n] match is the weight of the alignments that pair m+1 with n+1. A cell whose forward times backward weight
 * is negligible is set to zero, and the next column goes only as far as the cells that are left. Rows lie along the
 * vectors in their natural order. */

#if !WIDE
/* Take into a range the rows whose bits are set, without a branch. */
INLINE void widen(int *low, int *high, int row, unsigned lanes)
{
    const int none = ((int)lanes - 1) >> 31;
    const int first = (row + __builtin_ctz(lanes | 256)) | (none & 1 << 30), last = (row + 31 - __builtin_clz(lanes | 1)) | none;
    *low = first < *low ? first : *low;
    *high = last > *high ? last : *high;
}
#endif

#define STEP(step) V(steps + (size_t)(step) * padded + row)
#define WHERE(mask, v) ((vreal)((mask) & (__typeof__(mask))(v)))

/* d[k] = own[k] + decay[k] d[k + 1], where `below` holds the d after the last lane. */
INLINE vreal NAME(deletions)(vreal own, vreal decay, vreal below)
{
#pragma GCC unroll 3
    for (int reach = 1; reach < PART; reach *= 2) {
        own += decay * NAME(lower)(own, NAME(splat)(0), reach);
        decay *= NAME(lower)(decay, NAME(splat)(1), reach);
    }
    return own + decay * below;
}

INLINE vreal NAME(rows_from)(const real *tiles, const int *place) { EACH(vreal, tiles[place[i]]); }
INLINE vreal NAME(lane_numbers)(void) { EACH(vreal, i); }

static __attribute__((noinline)) void NAME(backward_columns)(hy_backward *job, const hy_forward *forward, int first)
{
    hy_backward copy = *job, *b = &copy; /* vector stores may alias anything but a local */
    const hy_forward forward_copy = *forward, *f = &forward_copy;
    const int block_rows = f->span * HY_LANES, padded = f->blocks * block_rows;
    const int whole = f->high >= f->columns && f->low <= -padded;
    const real *steps = b->steps;
    real *s_after = b->state, *i_after = s_after + padded, *weights = i_after + padded + 1;
    vreal total = {0};

    for (; !b->done && (b->column >= first || b->column < 0) && b->used + b->rows <= b->room; b->column--) {
        const int column = b->column, next = column + 1 < f->columns ? column + 1 : column;
        int top = b->low - 1, bottom = b->high, open_low = b->rows, open_high = -1;
        if (column >= b->end_column) {
            open_low = column - b->diagonal - b->overhang, open_high = column - b->diagonal + b->overhang;
            if (open_low < top) top = open_low;
            if (open_high > bottom) bottom = open_high < b->rows ? open_high : b->rows - 1;
        }
        if (column < f->pinch && f->pinch < f->columns) b->ending = 0;
        const real ending = (real)b->ending, ended = (real)b->ended, negligible = (real)b->negligible;
        const real *odds = (const real *)b->odds + (size_t)f->letter[f->target[next] % HY_CODES] * (padded + 1);
        const int *shut = NULL, *shut_end = NULL;
        if (f->shut_start) shut = f->shut_rows + 2 * f->shut_start[next], shut_end = f->shut_rows + 2 * f->shut_start[next + 1];
        const int first_block = whole ? 0 : hy_first_block(f, column);
        const int first_row = first_block * block_rows, end_row = whole ? padded : hy_end_block(f, column) * block_rows;
        const ptrdiff_t slot = (ptrdiff_t)(column - first) * f->width - first_block;
        const real *tiles = (const real *)f->tiles + slot * block_rows;
        const real one = (real)NAME(power)(b->shift);

        int low = b->rows, high = -1, shown_low = b->rows, shown_high = -1, row = bottom & -PART;
        vreal s_below = {0}, d_below = {0}, greatest = {0};
        for (; row >= 0; row -= PART) {
            vreal x = {0}, rows = NAME(lane_numbers)() + (real)row, w = V(odds + row + 1);
            if (column < 0) x = one * STEP(HY_MM);
            else if (first_row <= row && row < end_row) {
                x = NAME(rows_from)(tiles, b->place + row);
                if (WIDE) {
                    const int exponent = f->exponents[slot + row / block_rows] + b->shift;
                    x = x * (real)NAME(power)(exponent / 2) * (real)NAME(power)(exponent - exponent / 2);
                }
            }
            for (const int *k = shut; k != shut_end; k += 2) w = WHERE((rows < (real)(k[0] - 1)) | (rows >= (real)k[1]), w);

            const vreal s_here = V(s_after + row), s_next = NAME(lower)(s_here, s_below, 1), match = w * s_next;
            const vreal i_next = V(i_after + row), weight = x * match;
            const vreal d = NAME(deletions)(STEP(HY_DM) * match + STEP(HY_DI) * i_next, STEP(HY_DD), d_below);
            const vreal s = ending * STEP(HY_INSIDE) + STEP(HY_MI) * i_next + STEP(HY_MM) * match +
                            STEP(HY_MD) * NAME(lower)(d, d_below, 1);
            vreal i = {0};
            if (column != f->pinch) i = STEP(HY_IM) * match + STEP(HY_II) * i_next;
            __typeof__(s > s) kept = x * (s + i * STEP(HY_PER_I) + d * STEP(HY_PER_D)) > negligible;
            if (open_high >= 0) kept |= (rows >= (real)open_low) & (rows <= (real)open_high) & (s > 0);
            V(s_after + row) = WHERE(kept, s);
            V(i_after + row) = WHERE(kept, i);
            V(weights + row) = weight;
            total += WHERE(s_next > 0, x * (w * ended));
            if (WIDE) greatest = NAME(max)(greatest, WHERE(kept, s));
            s_below = s_here, d_below = NAME(splat)(d[0]);

            const unsigned lanes = NAME(signs)((vreal)kept);
            widen(&low, &high, row, lanes);
            widen(&shown_low, &shown_high, row + 1, NAME(signs)((vreal)(weight > (real)b->faint)));
            if (row <= top && !(lanes & 1)) break;
        }
        if (b->low == 0 && column < f->pinch) { /* row 0 is entered from the boundary */
            real entering = one * (real)f->top_x * odds[0];
            for (const int *k = shut; k != shut_end; k += 2) entering *= k[0] > 0 || k[1] < 0;
            total[0] += entering * ended;
            if ((weights[-1] = entering * s_below[0]) > b->faint) shown_low = 0, shown_high = shown_high < 0 ? 0 : shown_high;
        }
        b->strips[column + 1] = (hy_strip){shown_low, shown_high, b->used};
        for (int k = shown_low; k <= shown_high; k++) b->weights[b->used++] = (float)weights[k - 1];

        b->done = column < 0 || high < 0;
#if WIDE
        if (!b->done && (NAME(signs)((vreal)(greatest > 1e30)) || !NAME(signs)((vreal)(greatest > 1e-30)))) {
            const int change = NAME(signs)((vreal)(greatest > 1)) ? 100 : -100;
            for (int k = low; k <= high; k++) s_after[k] *= NAME(power)(-change), i_after[k] *= NAME(power)(-change);
            b->shift += change;
            b->ending *= NAME(power)(-change);
        }
#endif
        b->low = low, b->high = high, b->ended = b->ending;
    }
    for (int k = 0; k < PART; k++) b->total += total[k];
    *job = copy;
}

static void NAME(backward)(hy_backward *b, const hy_forward *f, int first)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    NAME(backward_columns)(b, f, first);
    set_float_mode(mode);
}

#undef STEP
#undef WHERE
