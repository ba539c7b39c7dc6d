/* Ungapped extension of all the seed hits that share a word, one hit per byte lane.
 *
 * The windows around the word's places in the targets are transposed once. A query window then meets a whole vector of
 * them at three instructions per residue: a shuffle looks up the scores, and a saturating add and a maximum find the
 * best segment. The maximum is taken at every other residue, which loses little. Scores are kept less 128, so that saturation is the floor at zero.
 *
 * A byte of text holds two classes: its own residue's, and in its high half that of the residue 16 further on. */

static void transpose(const uint8_t *text, const uint32_t *starts, int count, uint8_t *tile)
{
    for (int group = 0; group < count; group += HY_BYTES, tile += HY_WINDOW * HY_BYTES) {
        uint32_t padded[HY_BYTES];
        const uint32_t *these = starts + group;
        if (count - group < HY_BYTES) {
            for (int k = 0; k < HY_BYTES; k++) padded[k] = these[group + k < count ? k : 0];
            these = padded;
        }
        for (int offset = 0; offset < HY_WINDOW; offset += 32) {
            vbyte a[16], b[16];
            for (int k = 0; k < 16; k++) a[k] = load_rows(text + offset, these + k);
            for (int round = 0; round < 2; round++) {
                for (int k = 0; k < 8; k++) b[2 * k] = zip_low(a[k], a[k + 8]), b[2 * k + 1] = zip_high(a[k], a[k + 8]);
                for (int k = 0; k < 8; k++) a[2 * k] = zip_low(b[k], b[k + 8]), a[2 * k + 1] = zip_high(b[k], b[k + 8]);
            }
            for (int k = 0; k < 16; k++) {
                AT(vbyte, tile + (offset + k) * HY_BYTES) = a[k] & 15;
                AT(vubyte, tile + (offset + 16 + k) * HY_BYTES) = (vubyte)a[k] >> 4;
            }
        }
    }
}

/* `together` queries share each load of the tile. */
INLINE uint16_t *extend_some(const uint8_t *tile, const uint8_t *target_bars, int targets,
                             const int8_t *scores, const uint32_t *starts, const uint8_t *query_bars, int first,
                             const int together, uint16_t *hits)
{
    for (int group = 0; group < targets; group += HY_BYTES, tile += HY_WINDOW * HY_BYTES) {
        vbyte run[4], best[4];
        const int8_t *rows[4];
        for (int q = 0; q < together; q++) {
            run[q] = best[q] = splat_byte(-128);
            rows[q] = scores + (size_t)starts[first + q] * HY_CLASSES;
        }
        for (int base = 0; base < HY_WINDOW; base += 4)
            for (int k = base; k < base + 4; k++) {
                vbyte classes = AT(const vbyte, tile + k * HY_BYTES);
                for (int q = 0; q < together; q++) {
                    run[q] = add_byte(run[q], look_up(rows[q] + k * HY_CLASSES, classes));
                    if (k % 2) best[q] = max_byte(best[q], run[q]);
                }
            }
        vbyte bars = AT(const vbyte, target_bars + group) ^ (int8_t)-128;
        for (int q = 0; q < together; q++)
            for (uint64_t lanes = above(best[q], add_byte(bars, splat_byte(query_bars[first + q]))); lanes;
                 lanes &= lanes - 1)
                *hits++ = (uint16_t)((first + q) << 8 | (group + __builtin_ctzll(lanes)));
    }
    return hits;
}

static int extend(const uint8_t *tile, const uint8_t *target_bars, int targets, const int8_t *scores,
                  const uint32_t *starts, const uint8_t *query_bars, int queries, uint16_t *hits)
{
    uint16_t *end = hits;
    int q = 0;
    for (; q + 4 <= queries; q += 4)
        end = extend_some(tile, target_bars, targets, scores, starts, query_bars, q, 4, end);
    for (; q < queries; q++)
        end = extend_some(tile, target_bars, targets, scores, starts, query_bars, q, 1, end);
    return (int)(end - hits);
}
