/* A protein's byte scores against each letter, under a matrix, in the layout that scan_strip() reads. */

static void spread_scores(const int8_t *matrix, const uint8_t *codes, int rows, int8_t *table, size_t stride)
{
    for (int row = 0; row < rows; row += HY_BYTES) {
        const int count = rows - row < HY_BYTES ? rows - row : HY_BYTES;
        vbyte own = splat_byte(-1);
        memcpy(&own, codes + row, count);
        /* One look-up serves 16 codes, so each letter takes two. Beyond the last row the padding is written again. */
        const vbyte low = own & 15, is_padding = own < 0, is_upper = (own & 16) != 0;
        for (int letter = 0; letter <= HY_UNKNOWN; letter++) {
            const int8_t *scores = matrix + letter * HY_CODES;
            const vbyte found = (look_up(scores, low) & ~is_upper) | (look_up(scores + 16, low) & is_upper);
            AT(vbyte, table + letter * stride + row) = (found & ~is_padding) | (splat_byte(-128) & is_padding);
        }
    }
}
