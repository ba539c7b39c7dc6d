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
 * vectors in their natural order, and d is summed over 2, 4 and 8 rows in turn. */

#if !WIDE
enum { LEAD = 3 };  /* rows that the kept cells seldom climb in two columns */
enum { COLUMNS_AHEAD = 4 }; /* columns by which the forward weights are fetched early, along the diagonal */

typedef struct {
    int low, high;
} row_range;

/* Take into a range the rows from `row` on whose bits are set. These come in falling order. */
INLINE void widen(row_range *range, int row, uint64_t bits)
{
    if (!bits) return;
    range->low = row + __builtin_ctzll(bits);
    if (range->high < 0) range->high = row + 63 - __builtin_clzll(bits);
}

static size_t places_above(const float *weights, size_t count, float threshold, size_t *places)
{
    size_t found = 0, first = 0;
    for (; first + 64 <= count; first += 64) {
        uint64_t bits = 0;
        for (int k = 0; k < 64; k += PART)
            bits |= (uint64_t)signs_float((vfloat)(V(weights + first + k) > threshold)) << k;
        for (; bits; bits &= bits - 1) places[found++] = first + __builtin_ctzll(bits);
    }
    for (; first < count; first++)
        if (weights[first] > threshold) places[found++] = first;
    return found;
}
#endif

#define STEP(step) V(t + (step) * HY_LANES)
#define WHERE(mask, v) ((vreal)((mask) & (__typeof__(mask))(v)))

INLINE vreal NAME(rows_from)(const real *tiles, const int *place) { EACH(vreal, tiles[place[i]]); }
INLINE vreal NAME(lane_numbers)(void) { EACH(vreal, i); }

/* Compute one column, and store the pairs of the next. Most columns are `plain`: the forward pass has all their rows,
 * none of which is excluded or must be kept. Returns each lane's greatest s.
 *
 * A plain column goes by the rows kept two columns ago, so the processor can begin it before the last one has ended. */
INLINE vreal NAME(backward_column)(hy_backward *b, const hy_forward *f, int first, vreal *total, const int plain)
{
    const int block_rows = f->span * HY_LANES, padded = f->blocks * block_rows;
    const int column = b->column, next = column + 1 < f->columns ? column + 1 : column;
    real *s_after = b->state, *i_after = s_after + padded, *weights = i_after + padded + 1;
    int top = b->low - 1, bottom = plain ? b->earlier_high : b->high, open_low = b->rows, open_high = -1;
    if (!plain && column >= b->end_column) {
        open_low = column - b->diagonal - b->overhang, open_high = column - b->diagonal + b->overhang;
        if (open_low < top) top = open_low;
        if (open_high > bottom) bottom = open_high < b->rows ? open_high : b->rows - 1;
    }
    const real *odds = (const real *)b->odds + (size_t)f->letter[f->target[next] % HY_CODES] * (padded + HY_ROW_STEP);
    const int *excluded = NULL, *excluded_end = NULL;
    if (!plain && f->excluded_start) {
        excluded = f->excluded_rows + 2 * f->excluded_start[next];
        excluded_end = f->excluded_rows + 2 * f->excluded_start[next + 1];
    }
    const int first_block = plain ? 0 : hy_first_block(f, column), end_block = plain ? 0 : hy_end_block(f, column);
    const ptrdiff_t slot = (ptrdiff_t)(column - first) * f->width - first_block;
    const real *tiles = (const real *)f->tiles + slot * block_rows;
    const uintptr_t coming =
        (uintptr_t)tiles - COLUMNS_AHEAD * ((size_t)f->width * block_rows + HY_LANES) * sizeof(real);
    const real one = (real)power_double(b->shift), ending = (real)b->ending, ended = (real)b->ended;
    const real factor = hy_factor(f, next);

    row_range kept_rows = {b->rows, -1}, shown_rows = kept_rows;
    vreal s_below = {0}, sums_below[4] = {{0}}, greatest = {0};
    int row = bottom & -PART;
    for (int more = row >= 0; more;) {
        uint64_t kept_bits = 0, shown_bits = 0;
        for (const int last = row - 64; more && row > last; row -= PART) {
            const real *t = (const real *)b->steps + (size_t)(row & -HY_LANES) * HY_BACKWARD_STEPS + (row & (HY_LANES - 1));
            vreal x = {0}, rows = NAME(lane_numbers)() + (real)row, w = factor * V(odds + row + 1);
            if (!plain && column < 0) x = one * STEP(HY_MM);
            else if (plain || (first_block * block_rows <= row && row < end_block * block_rows)) {
                x = NAME(rows_from)(tiles, b->place + row);
                for (int k = 0; k < PART; k += WIDE ? 1 : 2) __builtin_prefetch((const real *)coming + b->place[row + k]);
                if (WIDE) {
                    const int exponent = f->exponents[slot + row / block_rows] + b->shift;
                    x = x * (real)power_double(exponent / 2) * (real)power_double(exponent - exponent / 2);
                }
            }
            for (const int *k = excluded; k != excluded_end; k += 2)
                w = WHERE((rows < (real)(k[0] - 1)) | (rows >= (real)k[1]), w);

            const vreal s_here = V(s_after + row), s_next = NAME(lower)(s_here, s_below, 1), match = w * s_next;
            const vreal i_next = V(i_after + row), weight = x * match;
            vreal d = STEP(HY_DM) * match + STEP(HY_DI) * i_next, i = {0}, below = {0};
#pragma GCC unroll 4
            for (int k = 0; 1 << k <= PART; k++) {
                const vreal sum = d;
                below = sums_below[k];
                d += STEP(k ? HY_DD_2 + k - 1 : HY_DD) * (1 << k < PART ? NAME(lower)(d, below, 1 << k) : below);
                sums_below[k] = 1 << k < PART ? sum : d;
            }
            vreal ends = ending * STEP(HY_INSIDE);
            if (!plain && b->pinned) ends = WHERE(rows == (real)open_low, ends);
            const vreal s = ends + STEP(HY_MI) * i_next + STEP(HY_MM) * match +
                            STEP(HY_MD) * NAME(lower)(d, below, 1);
            if (plain || column != f->pinch) i = STEP(HY_IM) * match + STEP(HY_II) * i_next;
            __typeof__(s > s) kept = x * (s + i * STEP(HY_PER_I) + d * STEP(HY_PER_D)) > (real)b->negligible;
            if (!plain) kept |= (rows >= (real)open_low) & (rows <= (real)open_high) & (s > 0);
            V(s_after + row) = WHERE(kept, s);
            V(i_after + row) = WHERE(kept, i);
            V(weights + row) = weight;
            *total += WHERE(s_next > 0, x * (w * ended));
            greatest = NAME(max)(greatest, WHERE(kept, s));
            s_below = s_here;
            kept_bits = kept_bits << PART | NAME(signs)((vreal)kept);
            shown_bits = shown_bits << PART | NAME(signs)((vreal)(weight > (real)b->faint));
            if (plain && row > b->earlier_low - LEAD && row > 0) continue;
            more = (row > 0) & ((row > top) | (int)(kept_bits & 1));
        }
        widen(&kept_rows, row + PART, kept_bits);
        widen(&shown_rows, row + PART + 1, shown_bits);
    }
    if (b->low == 0 && column < f->pinch) { /* row 0 is entered from the boundary */
        real entering = one * (real)f->top_x * factor * odds[0];
        for (const int *k = excluded; k != excluded_end; k += 2) entering *= k[0] > 0 || k[1] < 0;
        (*total)[0] += entering * ended;
        weights[-1] = entering * s_below[0];
        widen(&shown_rows, 0, weights[-1] > b->faint);
    }
    const int count = shown_rows.high < 0 ? 0 : shown_rows.high - shown_rows.low + 1;
    b->strips[column + 1] = (hy_strip){shown_rows.low, shown_rows.high, b->used};
    float *restrict out = b->weights + b->used;
    const real *restrict shown = weights + shown_rows.low - 1;
    for (int k = 0; k < count; k += HY_STRIP_ROOM)
        for (int p = 0; p < HY_STRIP_ROOM; p++) out[k + p] = (float)shown[k + p];
    b->used += count;
    b->earlier_low = b->low, b->earlier_high = b->high;
    b->low = kept_rows.low, b->high = kept_rows.high;
    return greatest;
}

/* Go over to forward weights that are read 2^change times as large. */
INLINE void NAME(shift_state)(hy_backward *b, int padded, int change)
{
    if (!change) return;
    real *s_after = b->state;
    const real factor = (real)power_double(-change);
    for (int k = b->low; k <= b->high; k++) s_after[k] *= factor, s_after[padded + k] *= factor;
    b->shift += change;
    b->ending *= factor, b->ended *= factor;
}

static __attribute__((noinline)) void NAME(backward_columns)(hy_backward *job, const hy_forward *forward, int first)
{
    hy_backward copy = *job, *b = &copy; /* vector stores may alias anything but a local */
    const hy_forward forward_copy = *forward, *f = &forward_copy;
    const int padded = f->blocks * f->span * HY_LANES;
    const int plain = f->high >= f->columns && f->low <= -padded && !f->excluded_start;
    real *carried = (real *)b->state + 3 * padded + 1;
    vreal total = V(carried); /* from call to call, so that the sum does not depend on where the calls end */

    for (; !b->done && (b->column >= first || b->column < 0) && b->used + b->rows + HY_STRIP_ROOM <= b->room; b->column--) {
        if ((b->column < f->pinch && f->pinch < f->columns) || (b->pinned && b->column < b->end_column)) b->ending = 0;
        if (!WIDE && f->lifted && b->column >= 0 && hy_first_block(f, b->column) < hy_end_block(f, b->column))
            NAME(shift_state)(b, padded, -f->exponents[(size_t)b->column * f->width] - b->shift);
        const int is_plain = plain && 0 <= b->column && b->column < b->end_column && b->high <= (b->earlier_high | (PART - 1));
        const vreal greatest = is_plain ? NAME(backward_column)(b, f, first, &total, 1) : NAME(backward_column)(b, f, first, &total, 0);
        b->done = b->column < 0 || b->high < 0;
        /* A start in a cell weighs the stored "+1" times the cell's s. */
        if (!WIDE && f->lifted && b->shift < -LEAST_EXPONENT && NAME(signs)((vreal)(greatest > (real)b->most_lifted)))
            b->overrated = b->done = 1;
        if (WIDE && (NAME(signs)((vreal)(greatest > 1e30f)) || !NAME(signs)((vreal)(greatest > 1e-30f))))
            NAME(shift_state)(b, padded, NAME(signs)((vreal)(greatest > 1)) ? 100 : -100);
        b->ended = b->ending;
    }
    V(carried) = total;
    b->total = 0;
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
