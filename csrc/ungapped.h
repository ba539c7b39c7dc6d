/* Ungapped extension of all the seed hits that share a word, one hit per byte lane.
 *
 * The windows around the word's places in the targets are transposed once. A query window then meets a whole vector of
 * them at three instructions per residue: a shuffle looks up the scores, and a saturating add and a maximum find the
 * best segment. The maximum is taken at every other residue, which loses little. Scores are kept less 128, so that
 * saturation is the floor at zero.
 *
 * Both kinds of window lie anywhere in memory, and take as long to fetch as to score. So later ones are asked for a
 * line at a time, between the sums. */

enum { GROUP_BYTES = HY_WINDOW * HY_BYTES, LINE_ROWS = HY_LINE / HY_CLASSES, MOST_GROUPS = 4 };

INLINE void fetch_targets(const uint8_t *text, const uint32_t *starts, int count)
{
    for (int k = 0; k < count; k++) __builtin_prefetch(text + starts[k], 0, 2);
}

/* Gather a vector's worth of windows, and their thresholds. Half as many from `later` on are fetched meanwhile. */
INLINE void transpose(const uint8_t *text, const uint32_t *starts, const uint32_t *later, uint8_t *group,
                      int8_t *thresholds)
{
#pragma GCC unroll 16
    for (int k = 0; k < HY_BYTES; k++) thresholds[k] = (int8_t)text[starts[k] | (HY_LINE - 1)];
    for (int offset = 0; offset < HY_GRANULE; offset += 16) {
        vbyte a[16], b[16];
        for (int k = 0; k < 16; k++) a[k] = load_rows(text + offset, starts + k);
        for (int round = 0; round < 2; round++, later += HY_BYTES / 8) {
            fetch_targets(text, later, HY_BYTES / 8);
            for (int k = 0; k < 8; k++) b[2 * k] = zip_low(a[k], a[k + 8]), b[2 * k + 1] = zip_high(a[k], a[k + 8]);
            for (int k = 0; k < 8; k++) a[2 * k] = zip_low(b[k], b[k + 8]), a[2 * k + 1] = zip_high(b[k], b[k + 8]);
        }
        for (int k = 0; k < 16; k++) {
            AT(vbyte, group + (offset + k) * HY_BYTES) = a[k] & 15;
            AT(vubyte, group + (offset + HY_GRANULE + k) * HY_BYTES) = (vubyte)a[k] >> 4;
        }
    }
}

INLINE const int8_t *row_of(const int8_t *scores, const hy_query_window *query, int row)
{
    return scores + ((size_t)query->start + row) * HY_CLASSES;
}

typedef struct { /* of the lanes of some groups */
    vbyte run[MOST_GROUPS], best[MOST_GROUPS], thresholds[MOST_GROUPS];
    uint64_t short_of[MOST_GROUPS]; /* a bit for each that a comparison has not yet found over its threshold */
} lane_scores;

INLINE void add_line(lane_scores *s, const int8_t *rows, const uint8_t *tile, const int groups)
{
    for (int k = 0; k < LINE_ROWS; k++)
        for (int g = 0; g < groups; g++) {
            const vbyte classes = AT(const vbyte, tile + g * GROUP_BYTES + k * HY_BYTES);
            s->run[g] = add_byte(s->run[g], look_up(rows + k * HY_CLASSES, classes));
#ifdef HY_MASKS /* a comparison runs on the shuffles' port and a maximum on the sums', so they take turns */
            if (k == 1) s->short_of[g] = not_above(s->short_of[g], s->run[g], s->thresholds[g]);
            else
#endif
            if (k % 2) s->best[g] = max_byte(s->best[g], s->run[g]);
        }
}

INLINE int is_whole(const hy_query_window *query) { return query->end - query->first == HY_WINDOW; }

/* One query window against `groups` vectors of targets. A later one is fetched meanwhile. */
INLINE uint64_t *extend_groups(const int8_t *scores, const hy_query_window *query, const uint8_t *tile,
                               const int8_t *target_thresholds, const uint32_t *targets, const int groups,
                               uint64_t *hit)
{
    lane_scores s;
    for (int g = 0; g < groups; g++) {
        s.run[g] = s.best[g] = splat_byte(-128), s.short_of[g] = ~0ull;
        s.thresholds[g] = add_byte(AT(const vbyte, target_thresholds + g * HY_BYTES), splat_byte(query->threshold));
    }
    const hy_query_window *next = query + HY_AHEAD;
    const int8_t *rows = row_of(scores, query, query->first), *early = row_of(scores, next, next->first);
    const int8_t *last = row_of(scores, next, next->end) - 1;
    __builtin_prefetch(last);
    if (is_whole(query) & is_whole(next)) {
#pragma GCC unroll 4
        for (int line = 0; line < HY_WINDOW / LINE_ROWS; line++) {
            __builtin_prefetch(early + line * HY_LINE);
            add_line(&s, rows + line * HY_LINE, tile + line * LINE_ROWS * HY_BYTES, groups);
        }
    } else {
        const int8_t *end = row_of(scores, query, query->end);
        for (tile += query->first * HY_BYTES; rows < end; rows += HY_LINE, tile += LINE_ROWS * HY_BYTES) {
            if (early < last) __builtin_prefetch(early), early += HY_LINE;
            add_line(&s, rows, tile, groups);
        }
        for (; early < last; early += HY_LINE) __builtin_prefetch(early);
    }
    uint64_t passed[MOST_GROUPS], any = 0;
    for (int g = 0; g < groups; g++) any |= passed[g] = above(s.best[g], s.thresholds[g]) | ~s.short_of[g];
    if (__builtin_expect(any != 0, 0))
        for (int g = 0; g < groups; g++)
            for (uint64_t lanes = passed[g]; lanes; lanes &= lanes - 1)
                *hit++ = (uint64_t)query->start << 32 | targets[g * HY_BYTES + __builtin_ctzll(lanes)];
    return hit;
}

/* The tile has `rounds` times MOST_GROUPS groups, and then `rest` more. */
INLINE void extend_tile(hy_extension *e, const uint8_t *tile, const int8_t *thresholds, int rounds, const int rest)
{
    const uint8_t *const text = e->text;
    const int8_t *const scores = e->scores;
    const uint32_t *const targets = e->targets, *const latest = targets + HY_TILE + e->count;
    const uint32_t *later = targets + HY_TILE + (rounds * MOST_GROUPS + rest) * HY_BYTES / 2;
    const hy_query_window *query = e->query, *const end = e->end;
    const int share = (int)(latest - later) / (int)(end - query + 1) + 1;
    uint64_t *hit = e->hit, *const full = e->full;
    for (; query < end && hit < full; query++) {
        for (int k = 0; k < share && later < latest; k++) __builtin_prefetch(text + *later++, 0, 2);
        int at = 0;
        for (; at < rounds * MOST_GROUPS * HY_BYTES; at += MOST_GROUPS * HY_BYTES)
            hit = extend_groups(scores, query, tile + at * HY_WINDOW, thresholds + at, targets + at, MOST_GROUPS, hit);
        hit = extend_groups(scores, query, tile + at * HY_WINDOW, thresholds + at, targets + at, rest, hit);
    }
    while (later < latest) __builtin_prefetch(text + *later++, 0, 2);
    e->query = query, e->hit = hit;
}

static void extend(hy_extension *e)
{
    uint8_t tile[HY_TILE * HY_WINDOW] __attribute__((aligned(HY_LINE)));
    int8_t thresholds[HY_TILE + HY_BYTES] __attribute__((aligned(HY_LINE)));
    for (int at = 0; at < e->count; at += HY_BYTES)
        transpose(e->text, e->targets + at, e->targets + HY_TILE + at / 2, tile + at * HY_WINDOW, thresholds + at);
    memset(thresholds + e->count, 127, HY_BYTES); /* the spare lanes hold another word's windows, which must not pass */
    const int last = (e->count - 1) / HY_BYTES, rounds = HY_TILE > MOST_GROUPS * HY_BYTES ? last / MOST_GROUPS : 0;
    switch (last % MOST_GROUPS) {
    case 0: extend_tile(e, tile, thresholds, rounds, 1); break;
    case 1: extend_tile(e, tile, thresholds, rounds, 2); break;
    case 2: extend_tile(e, tile, thresholds, rounds, 3); break;
    default: extend_tile(e, tile, thresholds, rounds, 4);
    }
}
