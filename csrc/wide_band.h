/* The band filter's second look, at a pair that is related too diffusely to score much in one narrow band.
 *
 * Such a pair has many weak segments, parted by short gaps or far apart. So this band is three times as wide, and a
 * short gap costs far less than a long one. Scores are kept less 128, as in ungapped.h. */

static int wide_band_score(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough)
{
    enum { PARTS = WIDE_BAND_DIAGONALS / HY_BYTES };
    /* Lane k of column n is row n - diagonal + k. */
    ptrdiff_t column = diagonal >= WIDE_BAND_DIAGONALS ? diagonal - WIDE_BAND_DIAGONALS + 1 : 0;
    const ptrdiff_t end = band->rows + diagonal < columns ? band->rows + diagonal : columns;
    const vbyte none = splat_byte(-128);
    vbyte run[PARTS], score = none, lines[2][PARTS + 2]; /* the lines have a vector of padding at each end */
    for (int p = 0; p < PARTS; p++) run[p] = none;
    lines[0][0] = lines[1][0] = lines[0][PARTS + 1] = lines[1][PARTS + 1] = none;

    while (column < end && score[0] < enough - 128) {
        vbyte best[PARTS], top = none;
        for (int p = 0; p < PARTS; p++) best[p] = none;
        for (const ptrdiff_t stop = column + WIDE_BAND_STRIDE < end ? column + WIDE_BAND_STRIDE : end; column < stop; column++) {
            const int8_t *scores = band->scores[target[column] % HY_CODES] + (column - diagonal);
            for (int p = 0; p < PARTS; p++) {
                run[p] = add_byte(run[p], AT(const vbyte, scores + p * HY_BYTES));
                best[p] = max_byte(best[p], run[p]);
            }
        }
        for (int p = 0; p < PARTS; p++) top = max_byte(top, best[p]), best[p] = add_byte(best[p], splat_byte(-SHORT_GAP_OPEN));
        top = spread_top(top), score = max_byte(score, top);
        /* Each diagonal's best spreads to those up to 15 away, in steps of 1, 2, 4 and 8. */
#pragma GCC unroll 4
        for (int round = 0; round < 4; round++) {
            const int8_t *line = (const int8_t *)(lines[round % 2] + 1), by = 1 << round;
            for (int p = 0; p < PARTS; p++) lines[round % 2][p + 1] = best[p];
            for (int p = 0; p < PARTS; p++) {
                const vbyte near = max_byte(AT(const vbyte, line + p * HY_BYTES - by), AT(const vbyte, line + p * HY_BYTES + by));
                best[p] = max_byte(best[p], add_byte(near, splat_byte(-by * SHORT_GAP_EXTEND)));
            }
        }
        for (int p = 0; p < PARTS; p++) run[p] = max_byte(run[p], max_byte(best[p], add_byte(top, splat_byte(-LONG_GAP))));
    }
    return score[0] + 128;
}
