/* A cheap gapped score for the diagonals around an ungapped hit, one diagonal per byte lane.
 *
 * Each diagonal keeps its running ungapped score. Every HY_BAND_STRIDE columns, any of them may take over the best
 * one's score at a flat cost, which stands in for a gap. Scores are kept less 128, as in ungapped.h. */

static int band_score(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough)
{
    enum { PARTS = HY_BAND / HY_BYTES };
    /* Lane k of column n is row n - diagonal + k. */
    int column = diagonal >= HY_BAND ? diagonal - HY_BAND + 1 : 0;
    const int end = band->rows + diagonal < columns ? band->rows + diagonal : columns;
    vbyte run[PARTS];
    for (int p = 0; p < PARTS; p++) run[p] = splat_byte(-128);
    int score = -128;

    while (column < end) {
        vbyte best = splat_byte(-128);
        const int stop = column + HY_BAND_STRIDE < end ? column + HY_BAND_STRIDE : end;
        for (; column < stop; column++) {
            const int8_t *scores = band->scores[target[column] % HY_CODES] + (column - diagonal);
            for (int p = 0; p < PARTS; p++) {
                run[p] = add_byte(run[p], AT(const vbyte, scores + p * HY_BYTES));
                best = max_byte(best, run[p]);
            }
        }
        int top = top_byte(best);
        score = top > score ? top : score;
        if (score + 128 >= enough) break;
        int before = top - band->jump < -128 ? -128 : top - band->jump;
        for (int p = 0; p < PARTS; p++) run[p] = max_byte(run[p], splat_byte(before));
    }
    return score + 128;
}
