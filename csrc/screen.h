/* The recursion of hybrid.h for many targets at once, one per lane, keeping only each one's greatest X.
 *
 * Nothing runs across lanes and four columns share each load and store, so this is twice as fast as the striped kernel.
 * It gives a bound on the score, which is all that most targets need. D and I are in units of their opening weights,
 * and tMM is inside the odds. A lane that overflows reports infinity. */

enum { SCREEN_LANES = HY_BYTES / sizeof(float), SCREEN_COLUMNS = 4 };
#define SCREEN_ONE 0x1p-100f /* 2^-HY_FLOAT_EXPONENT */

#if HY_BYTES == 64
/* Two vectors hold a row's odds, so one shuffle looks them up for all lanes, and no table is made. */
typedef struct {
    vint letters;
    vfloat factors;
} screen_column;
typedef const screen_column *screen_table;

INLINE vfloat screen_odds(const hy_screen *p, screen_table table, int index, int column)
{
    return choose_float(p->by_row + (size_t)index * HY_CODES, table[column].letters) * table[column].factors;
}
#else
typedef const vfloat (*screen_table)[SCREEN_COLUMNS];

INLINE vfloat screen_odds(const hy_screen *p, screen_table table, int index, int column) { return table[index][column]; }

/* table[index][column] = the odds of each lane's letter */
INLINE void gather_odds(const float *const *odds, vfloat factors, int distinct, vfloat (*table)[SCREEN_COLUMNS], int column)
{
#if HY_BYTES == 32
    for (int index = 0; index < distinct; index += 4) {
        __m256 r[4];
        for (int k = 0; k < 4; k++)
            r[k] = _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(odds[k] + index)),
                                        _mm_loadu_ps(odds[k + 4] + index), 1);
        __m256 a = _mm256_unpacklo_ps(r[0], r[1]), b = _mm256_unpacklo_ps(r[2], r[3]);
        __m256 c = _mm256_unpackhi_ps(r[0], r[1]), d = _mm256_unpackhi_ps(r[2], r[3]);
        table[index][column] = _mm256_shuffle_ps(a, b, 0x44) * factors;
        table[index + 1][column] = _mm256_shuffle_ps(a, b, 0xee) * factors;
        table[index + 2][column] = _mm256_shuffle_ps(c, d, 0x44) * factors;
        table[index + 3][column] = _mm256_shuffle_ps(c, d, 0xee) * factors;
    }
#else
    for (int index = 0; index < distinct; index++)
        table[index][column] = (vfloat){odds[0][index], odds[1][index], odds[2][index], odds[3][index]} * factors;
#endif
}
#endif

INLINE vfloat screen_columns(const hy_screen *p, screen_table table, vfloat *state, vfloat top,
                             const int uniform)
{
    const float mu = p->mu, nu = p->nu, *t = p->steps;
    const int *index = p->index, *end = index + p->rows;
    vfloat x[SCREEN_COLUMNS], d[SCREEN_COLUMNS];
    for (int c = 0; c < SCREEN_COLUMNS; c++) x[c] = d[c] = splat_float(SCREEN_ONE);
    for (; index < end; index++, state += 2) {
        vfloat s[SCREEN_COLUMNS], i = state[1];
        for (int c = 0; c < SCREEN_COLUMNS; c++) s[c] = SCREEN_ONE + screen_odds(p, table, *index, c) * x[c];
        x[0] = state[0];
        for (int c = 0; c < SCREEN_COLUMNS; c++) {
            vfloat made;
            if (uniform) {
                vfloat either = s[c] + mu * d[c];
                made = either + mu * i;
                i = either + nu * i;
                d[c] = s[c] + nu * d[c];
            } else {
                made = (s[c] + t[HY_SCREEN_DM] * d[c]) + t[HY_SCREEN_IM] * i;
                i = (s[c] + t[HY_SCREEN_DI] * d[c]) + t[HY_SCREEN_II] * i;
                d[c] = s[c] + t[HY_SCREEN_DD] * d[c];
            }
            top = max_float(made, top);
            if (c + 1 < SCREEN_COLUMNS) x[c + 1] = made;
            else state[0] = made;
        }
        state[1] = i;
        if (!uniform) t += HY_SCREEN_STEPS;
    }
    return top;
}

static __attribute__((noinline)) void screen_targets(const hy_screen *p, hy_screened *targets, size_t count)
{
    vfloat *state = p->scratch;
#if HY_BYTES == 64
    screen_column table[SCREEN_COLUMNS];
#else
    vfloat (*table)[SCREEN_COLUMNS] = (void *)(state + 2 * p->rows);
#endif
    hy_screened *in_lane[SCREEN_LANES] = {0};
    const uint8_t *next[SCREEN_LANES] = {0};
    int left[SCREEN_LANES] = {0};
    vfloat top = {0};
    memset(state, 0, 2 * p->rows * sizeof *state);

    for (size_t taken = 0;;) {
        int busy = 0;
        for (int lane = 0; lane < SCREEN_LANES; lane++) {
            if (left[lane] <= 0) {
                if (in_lane[lane]) in_lane[lane]->peak = top[lane];
                in_lane[lane] = taken < count ? targets + taken++ : NULL;
                if (!in_lane[lane]) continue;
                next[lane] = in_lane[lane]->codes;
                left[lane] = in_lane[lane]->length;
                top[lane] = 0;
                for (int k = 0; k < 2 * p->rows; k++) ((float *)(state + k))[lane] = SCREEN_ONE;
            }
            busy = 1;
        }
        if (!busy) return;
        for (int column = 0; column < SCREEN_COLUMNS; column++) {
            int letters[SCREEN_LANES];
            vfloat factors = splat_float(1);
            for (int lane = 0; targets->factors && lane < SCREEN_LANES; lane++)
                if (left[lane] > 0) factors[lane] = in_lane[lane]->factors[in_lane[lane]->length - left[lane]];
            for (int lane = 0; lane < SCREEN_LANES; lane++)
                letters[lane] = left[lane]-- > 0 ? p->letter[*next[lane]++ % HY_CODES] : HY_LETTERS;
#if HY_BYTES == 64
            table[column] = (screen_column){AT(vint, letters), factors};
#else
            const float *odds[SCREEN_LANES];
            for (int lane = 0; lane < SCREEN_LANES; lane++) odds[lane] = p->odds + (size_t)p->distinct * letters[lane];
            gather_odds(odds, factors, p->distinct, table, column);
#endif
        }
        top = p->steps ? screen_columns(p, table, state, top, 0) : screen_columns(p, table, state, top, 1);
    }
}

static void screen(const hy_screen *p, hy_screened *targets, size_t count)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    screen_targets(p, targets, count);
    set_float_mode(mode);
}
