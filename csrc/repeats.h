/* The forward pass of a hidden Markov model of repeats and biased stretches. Its states emit a residue with these odds:
 *
 *     background   1, or those that learned.h gives
 *     period k     those of its pairing with the residue k before (Frith 2011, Nucleic Acids Res. 39:e23)
 *     biased       the mean of those over the last residues: the local composition
 *     like k       their mean over the k-th stretch of the query's own repeats
 *
 * Periods lie along the vectors. The sum over the states grows at each residue by the odds that the residues before it
 * give it. */

/* Raise the high mean odds of a stretch of two or three letters, for which a matrix is too soft. */
INLINE float sharpened(float mean)
{
    const float knee = BIAS_KNEE_ODDS, slope = BIAS_SLOPE, top = BIAS_TOP_ODDS;
    return mean * (1 + slope * (mean > knee ? (mean < top ? mean : top) - knee : 0));
}

enum { REPEAT_PARTS = (REPEAT_PERIODS + FLOATS - 1) / FLOATS, LIKE_PARTS = (HY_LANES + FLOATS - 1) / FLOATS };
enum { RENORMALISE_EVERY = 8, TABLE_ROOM = HY_REPEAT_RUN + HY_PERIOD_ROOM };

typedef float repeat_table[HY_CODES][TABLE_ROOM];

/* Fill table[letter][last - 1 - i] with the odds of that letter against residue i, so that one load gives all periods. */
static void tabulate(const hy_repeat_model *model, const uint8_t *codes, size_t first, size_t last, repeat_table table)
{
    const int places = (int)(last - first) + REPEAT_PARTS * FLOATS, known = (size_t)places < last ? places : (int)last;
    uint8_t reversed[TABLE_ROOM] = {0};
    uint32_t present = 0;
    for (int k = 0; k < known; k++) present |= 1u << (reversed[k] = codes[last - 1 - k] % HY_CODES);
    for (; present; present &= present - 1) {
        const int letter = __builtin_ctz(present);
        for (int k = 0; k < places; k += FLOATS)
            F(table[letter] + k) = only(lanes_from(k) < known, look_up_float(model->odds[letter], reversed + k));
    }
}

static __attribute__((noinline)) void repeat_sweep(const hy_repeat_model *model, const uint8_t *codes, size_t length,
                                                   const float *usual, float *factors)
{
    repeat_table table;
    vfloat repeat[REPEAT_PARTS] = {0}, like[LIKE_PARTS] = {0};
    float background = 1, biased = 0, like_query = 0, repeats = 0, before = 1;

    for (size_t first = 0; first < length; first += HY_REPEAT_RUN) {
        const size_t last = first + HY_REPEAT_RUN < length ? first + HY_REPEAT_RUN : length;
        tabulate(model, codes, first, last, table);
        for (size_t i = first; i < last; i++) {
            const float *odds = table[codes[i] % HY_CODES] + (last - i);
            const float starting = ENTER_REPEAT * background + BIASED_TO_REPEAT * biased;
            const float ended = END_REPEAT / 2 * repeats;
            vfloat sums[2] = {0}, means[2] = {0};
            for (int p = 0; p < REPEAT_PARTS; p++) {
                const vfloat these = F(odds + p * FLOATS);
                const vfloat shares = F(model->shares + p * FLOATS);
                repeat[p] = (starting * shares + (1 - END_REPEAT) * repeat[p]) * these;
                sums[p % 2] += repeat[p];
                means[p % 2] += shares * these;
            }
            const float entering = ENTER_REPEAT * background;
            background = (1 - 3 * ENTER_REPEAT) * background + END_BIASED * (biased + like_query) + ended;
            if (usual) background *= usual[i];
            biased = (entering + ended + (1 - END_BIASED - BIASED_TO_REPEAT) * biased) *
                     sharpened(sum_float(means[0] + means[1]));
            vfloat likes = {0};
            for (int p = 0; p < LIKE_PARTS; p++)
                likes += like[p] = (entering / HY_LANES + (1 - END_BIASED) * like[p]) *
                                   F(model->like_query[codes[i] % HY_CODES] + p * FLOATS);
            like_query = sum_float(likes);
            repeats = sum_float(sums[0] + sums[1]);
            const float total = (background + like_query) + (biased + repeats);
            factors[i] = before / total;
            before = total;
            if (i % RENORMALISE_EVERY == 0) {
                const float scale = 1 / total;
                for (int p = 0; p < REPEAT_PARTS; p++) repeat[p] *= scale;
                for (int p = 0; p < LIKE_PARTS; p++) like[p] *= scale;
                background *= scale, biased *= scale, like_query *= scale, repeats *= scale, before = 1;
            }
        }
    }
}

static void repeats(const hy_repeat_model *model, const uint8_t *codes, size_t length, const float *usual, float *factors)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    repeat_sweep(model, codes, length, usual, factors);
    set_float_mode(mode);
}
