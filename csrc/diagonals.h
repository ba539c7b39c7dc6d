/* The best ungapped segment on every diagonal of one pair, a diagonal per 16-bit lane.
 *
 *     run[i] = max(0, run[i - 1] + score(row i, column i + diagonal))
 *
 * Runs are kept less 32,768, so that saturation is the floor at zero. */

typedef int16_t vshort VECTOR;

#if HY_BYTES == 32
INLINE vshort add_short(vshort a, vshort b) { return (vshort)_mm256_adds_epi16((__m256i)a, (__m256i)b); }
INLINE vshort max_short(vshort a, vshort b) { return (vshort)_mm256_max_epi16((__m256i)a, (__m256i)b); }
#elif defined(__x86_64__)
INLINE vshort add_short(vshort a, vshort b) { return (vshort)_mm_adds_epi16((__m128i)a, (__m128i)b); }
INLINE vshort max_short(vshort a, vshort b) { return (vshort)_mm_max_epi16((__m128i)a, (__m128i)b); }
#elif defined(__aarch64__)
INLINE vshort add_short(vshort a, vshort b) { return (vshort)vqaddq_s16((int16x8_t)a, (int16x8_t)b); }
INLINE vshort max_short(vshort a, vshort b) { return (vshort)vmaxq_s16((int16x8_t)a, (int16x8_t)b); }
#else
INLINE vshort add_short(vshort a, vshort b)
{
    EACH(vshort, a[i] + b[i] > INT16_MAX ? INT16_MAX : a[i] + b[i] < INT16_MIN ? INT16_MIN : a[i] + b[i]);
}
INLINE vshort max_short(vshort a, vshort b) { EACH(vshort, a[i] > b[i] ? a[i] : b[i]); }
#endif

/* The runs and peaks of six vectors fill the registers, so the loop over rows stores nothing. */
enum { DIAGONAL_LANES = HY_BYTES / 2, DIAGONAL_VECTORS = 6, DIAGONAL_STRIP = DIAGONAL_LANES * DIAGONAL_VECTORS };
_Static_assert((int)DIAGONAL_STRIP <= (int)HY_DIAGONAL_PADDING, "a strip must not read beyond the padding");

static void diagonal_peaks(const int16_t *const *scores, int rows, int columns, int16_t *peaks)
{
    for (int low = 1 - rows; low < columns; low += DIAGONAL_STRIP, peaks += DIAGONAL_STRIP) {
        const int high = low + DIAGONAL_STRIP - 1;
        const int first = high < 0 ? -high : 0, end = columns - low < rows ? columns - low : rows;
        vshort run[DIAGONAL_VECTORS], peak[DIAGONAL_VECTORS];
        for (int k = 0; k < DIAGONAL_VECTORS; k++) run[k] = peak[k] = (int16_t)INT16_MIN + (vshort){0};
        for (int row = first; row < end; row++) {
            const int16_t *cells = scores[row] + row + low;
            for (int k = 0; k < DIAGONAL_VECTORS; k++) {
                run[k] = add_short(run[k], AT(const vshort, cells + k * DIAGONAL_LANES));
                peak[k] = max_short(peak[k], run[k]);
            }
        }
        for (int k = 0; k < DIAGONAL_VECTORS; k++) AT(vshort, peaks + k * DIAGONAL_LANES) = peak[k];
    }
}
