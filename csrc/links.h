/* The best chain that ends with each of a pair's segments. Each in turn offers itself to all the later ones at once,
 * at the cost that link_cost in chains.pyx gives. */

static void link_segments(const hy_link_costs *costs, hy_segment *segments, int count)
{
    struct {
        vint row, column, length, previous;
        vfloat nats, density, chained;
    } __attribute__((aligned(HY_BYTES))) blocks[MOST_LINKED / FLOATS];
    const int end = (count + FLOATS - 1) / FLOATS;
    const hy_link_costs cost = *costs;
    if (!count) return;
    memset(blocks + end - 1, 0, sizeof *blocks); /* a segment of no length in the first cell can follow none */
#define OF(field, k) blocks[(k) / FLOATS].field[(k) % FLOATS]
    for (int k = 0; k < count; k++) {
        OF(row, k) = segments[k].row, OF(column, k) = segments[k].column, OF(length, k) = segments[k].length;
        OF(nats, k) = OF(chained, k) = segments[k].nats, OF(previous, k) = -1;
        OF(density, k) = segments[k].nats / segments[k].length;
    }
    const float least_step = fminf(cost.spacer, cost.gap - cost.spared); /* that a column between two segments costs */
    for (int k = 0; k < count; k++) {
        hy_segment *one = segments + k;
        const float chained = one->chained = OF(chained, k);
        one->previous = OF(previous, k);
        const vint none = {0}, length = none + one->length, density = (vint)splat_float(OF(density, k));
        const int row = one->row + one->length, column = one->column + one->length;
        const int reach = column + (int)fminf(chained / least_step, 1e9f);
        for (int b = (k + 1) / FLOATS; b < end && blocks[b].column[0] <= reach; b++) {
            const vint down = blocks[b].row - row, across = blocks[b].column - column;
            const vint spacer = min_int(down, across), shift = max_int(down, across) - spacer;
            const vint apart = max_int(spacer, none);
#define REAL(v) __builtin_convertvector(v, vfloat)
            const vfloat price = cost.gap * REAL(shift) - cost.spared * REAL(min_int(shift, apart)) +
                                 cost.spacer * REAL(apart) + only(shift > 0, splat_float(cost.open)) +
                                 REAL(apart - spacer) * (vfloat)min_int(density, (vint)blocks[b].density);
#undef REAL
            const vfloat offer = (blocks[b].nats - price) + chained;
            const vint is_better = (spacer + min_int(length, blocks[b].length) > 0) & (spacer <= LONGEST_SPACER) &
                                   (shift <= cost.widest) & (offer > blocks[b].chained);
            blocks[b].chained = max_float(blocks[b].chained, only(is_better, offer));
            blocks[b].previous = max_int(blocks[b].previous, k | ~is_better);
        }
    }
#undef OF
}
