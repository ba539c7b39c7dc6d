/* A cheap gapped score for the diagonals around an ungapped hit, one diagonal per byte lane.
 *
 * Each diagonal keeps its running ungapped score. Every BAND_STRIDE columns, any of them may take over the best
 * one's score at a flat cost, which stands in for a gap. Scores are kept less 128, as in ungapped.h. */

static int band_score(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough)
{
    enum { PARTS = BAND_DIAGONALS / HY_BYTES };
    /* Lane k of column n is row n - diagonal + k. */
    ptrdiff_t column = diagonal >= BAND_DIAGONALS ? (diagonal - BAND_DIAGONALS + 1) & -BAND_STRIDE : 0;
    const ptrdiff_t end = band->rows + diagonal < columns ? band->rows + diagonal : columns;
    const vbyte none = splat_byte(-128), jump = splat_byte(-band->jump), threshold = splat_byte(enough - 129);
    vbyte run[PARTS], score = none, entering = none;
    for (int p = 0; p < PARTS; p++) run[p] = none;

    for (; column < end; column += BAND_STRIDE) {
        const ptrdiff_t row = column - diagonal;
        vbyte best[PARTS];
        for (int p = 0; p < PARTS; p++) best[p] = none;
#define STEP(k)                                                                                                        \
    for (int p = 0; p < PARTS; p++) {                                                                                  \
        const int8_t *scores = band->scores[target[column + k] % HY_CODES] + row + k;                                  \
        run[p] = add_byte(run[p], AT(const vbyte, scores + p * HY_BYTES));                                             \
        best[p] = max_byte(best[p], run[p]);                                                                           \
    }
        if (column + BAND_STRIDE <= end) for (ptrdiff_t k = 0; k < BAND_STRIDE; k++) { STEP(k) }
        else for (ptrdiff_t k = 0; k < end - column; k++) { STEP(k) }
#undef STEP
        /* A jump lands one stride late, which keeps the maximum across lanes off the critical path. */
        for (int p = 0; p < PARTS; p++) run[p] = max_byte(run[p], entering);
        for (int p = 1; p < PARTS; p++) best[0] = max_byte(best[0], best[p]);
        const vbyte top = spread_top(best[0]);
        entering = add_byte(top, jump);
        score = max_byte(score, top);
        if (score[0] > threshold[0]) break;
    }
    return score[0] + 128;
}
