/* Forward and backward for the tandem-repeat model of Frith (2011), Nucleic Acids Res. 39:e23, without gaps.
 *
 * There is a background state and one state per period k, which emits a residue with the odds of its pairing with the
 * residue k before. Periods lie along the vectors. Only the background's weights are kept, since a residue is in a
 * repeat whenever it is not in the background. */

enum { REPEAT_PART = HY_BYTES / sizeof(float), REPEAT_PARTS = HY_PERIODS / REPEAT_PART, RENORMALISE_EVERY = 8 };

typedef float repeat_table[HY_REPEAT_LETTERS][HY_REPEAT_RUN + HY_PERIODS];

/* Fill table[letter][last - 1 - i] with the odds of that letter against residue i, so that one load gives all periods. */
static void tabulate(const hy_repeat_model *model, const uint8_t *codes, size_t first, size_t last, repeat_table table)
{
    const size_t places = last - first + HY_PERIODS, known = places < last ? places : last;
    uint8_t reversed[HY_REPEAT_RUN + HY_PERIODS];
    uint32_t present = 0;
    for (size_t k = 0; k < known; k++) present |= 1u << (reversed[k] = codes[last - 1 - k] % HY_REPEAT_LETTERS);
    for (; present; present &= present - 1) {
        const int letter = __builtin_ctz(present);
        size_t k = 0;
#if HY_BYTES == 32
        const float *odds = model->odds[letter];
        for (; k + 8 <= known; k += 8) {
            __m256i index = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(reversed + k)));
            __m256 bit3 = (__m256)_mm256_slli_epi32(index, 28), bit4 = (__m256)_mm256_slli_epi32(index, 27);
#define EIGHT(from) _mm256_permutevar8x32_ps(_mm256_loadu_ps(odds + from), index)
            AT(vfloat, table[letter] + k) = _mm256_blendv_ps(_mm256_blendv_ps(EIGHT(0), EIGHT(8), bit3),
                                                             _mm256_blendv_ps(EIGHT(16), EIGHT(24), bit3), bit4);
#undef EIGHT
        }
#endif
        for (; k < known; k++) table[letter][k] = model->odds[letter][reversed[k]];
        for (; k < places; k++) table[letter][k] = 0;
    }
}

static __attribute__((noinline)) void repeat_sweeps(const hy_repeat_model *model, const uint8_t *codes, size_t length,
                                                    float *posterior, float *scales)
{
    repeat_table table;
    const float stay = model->stay, end = model->end, go_on = 1 - end;
    vfloat repeat[REPEAT_PARTS] = {0};
    float background = 1, total = 0;
    size_t first = 0, last = 0;

    while (last < length) {
        first = last;
        last = first + HY_REPEAT_RUN < length ? first + HY_REPEAT_RUN : length;
        tabulate(model, codes, first, last, table);
        for (size_t i = first; i < last; i++) {
            const float *odds = table[codes[i] % HY_REPEAT_LETTERS] + (last - i);
            vfloat sums[2] = {0};
            for (int p = 0; p < REPEAT_PARTS; p++) {
                repeat[p] = (background * AT(const vfloat, model->start + p * REPEAT_PART) + go_on * repeat[p]) *
                            AT(const vfloat, odds + p * REPEAT_PART);
                sums[p % 2] += repeat[p];
            }
            background = background * stay + total * end;
            total = sum_float(sums[0] + sums[1]);
            if (i % RENORMALISE_EVERY == 0) {
                const float scale = scales[i] = 1 / background;
                for (int p = 0; p < REPEAT_PARTS; p++) repeat[p] *= scale;
                background = 1;
                total *= scale;
            }
            posterior[i] = background;
        }
    }

    const float norm = 1 / (background * stay + total * end);
    background = stay * norm;
    for (int p = 0; p < REPEAT_PARTS; p++) repeat[p] = splat_float(end * norm);
    for (size_t i = length; i-- > 0;) {
        if (i < first) {
            last = first;
            first -= HY_REPEAT_RUN;
            tabulate(model, codes, first, last, table);
        }
        posterior[i] = 1 - posterior[i] * background;
        if (i % RENORMALISE_EVERY == 0) {
            for (int p = 0; p < REPEAT_PARTS; p++) repeat[p] *= scales[i];
            background *= scales[i];
        }
        const float *odds = table[codes[i] % HY_REPEAT_LETTERS] + (last - i);
        vfloat sums[2] = {0};
        for (int p = 0; p < REPEAT_PARTS; p++) {
            vfloat emitted = repeat[p] * AT(const vfloat, odds + p * REPEAT_PART);
            sums[p % 2] += emitted * AT(const vfloat, model->start + p * REPEAT_PART);
            repeat[p] = background * end + go_on * emitted;
        }
        background = background * stay + sum_float(sums[0] + sums[1]);
    }
}

static void repeats(const hy_repeat_model *model, const uint8_t *codes, size_t length, float *posterior, float *scratch)
{
    uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    repeat_sweeps(model, codes, length, posterior, scratch);
    set_float_mode(mode);
}
