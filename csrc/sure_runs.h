/* The backward pass along a diagonal on which the path is in no doubt, as in most of a close pair.
 *
 * Where one cell holds all of a column's probability, and its forward weight came all but wholly from the cell before it
 * on the diagonal, that one holds it too. So the probability is handed back from pair to pair, at the cost of one product
 * each, until a gap or a start has a share in a cell. This is for uniform gap costs, where X = S + mu (D + I). */

enum { SHORTEST_SURE_RUN = 3, MOST_RIVAL_LANES = 4 }; /* fewer pairs do not repay the test of more lanes */

/* The stored X of a cell, or 0 if it is outside the corridor. */
INLINE float stored_cell(const hy_forward *f, const hy_corridor *c, int row, int column)
{
    if (column < f->first_group * HY_GROUP) return 0;
    const hy_group *group = f->groups + (unsigned)column / HY_GROUP;
    const unsigned height = group->high - group->low, down = row - group->low;
    if (down >= height) return 0;
    return c->tiles[group->start + (unsigned)column % HY_GROUP * height + down % HY_PLANES * (height / HY_PLANES) + down / HY_PLANES];
}

INLINE ptrdiff_t plane_place(const hy_corridor *c, unsigned row) { return row % HY_PLANES * c->stride + row / HY_PLANES; }

INLINE float pair_odds(const hy_corridor *c, int row, int column)
{
    const float odds = c->odds[HY_PLANES * c->stride * c->letter[c->target[column] % HY_CODES] + plane_place(c, row)];
    return c->factors ? odds * c->factors[column] : odds;
}

typedef struct {
    int row, column;
    float x; /* as stored */
} run_cell;

/* If a cell's weight surely came from the one before it on the diagonal, move there and return that weight. Else 0. */
INLINE float sure_step(const hy_forward *f, const hy_corridor *c, run_cell *cell)
{
    const float before = stored_cell(f, c, cell->row - 1, cell->column - 1);
    float match = before * pair_odds(c, cell->row, cell->column);
    if (cell->column % HY_GROUP == 0 && before) {
        const hy_group *group = f->groups + cell->column / HY_GROUP;
        match *= (float)power_double(group[-1].exponent - group->exponent);
    }
    if (!(match > (1 - SURE_RUN_DOUBT) * cell->x)) return 0;
    *cell = (run_cell){cell->row - 1, cell->column - 1, before};
    return match;
}

/* Whether no path avoids this cell, in the column that was computed last. X bounds the forward weights of S and I. */
INLINE int has_no_rival(const hy_backward *b, const hy_forward *f, const hy_corridor *c, run_cell cell)
{
    const float *s = (float *)b->state + HY_MARGIN, *i = s + HY_PLANES * c->stride;
    const float own = s[plane_place(c, cell.row)];
    float rivals = 0;
    for (int row = b->low * HY_PLANES; row < (b->high + 1) * HY_PLANES; row++)
        if (row != cell.row && s[plane_place(c, row)])
            rivals += stored_cell(f, c, row, cell.column) * (s[plane_place(c, row)] + i[plane_place(c, row)]);
    return i[plane_place(c, cell.row)] < 2 * own && rivals < SURE_RUN_RIVALS * cell.x * own;
}

/* Call this when b->column has been computed. If a sure run ends there, write its pairs, leave the pass ready for the
 * column before it, and return 1. */
INLINE int follow_sure_run(hy_backward *b, const hy_forward *f, const hy_corridor *c)
{
    const hy_strip last = b->strips[b->column + 1];
    if (last.low != last.high || last.low < 1 || b->column >= b->end_column || c->excluded_start) return 0;
    if (b->low < 0 || b->high - b->low >= MOST_RIVAL_LANES || b->used + c->rows > b->room) return 0;
    run_cell cell = {last.low - 1, b->column, stored_cell(f, c, last.low - 1, b->column)}, ahead = cell;
    for (int k = 0; k <= SHORTEST_SURE_RUN; k++)
        if (!sure_step(f, c, &ahead)) return 0;
    if (!has_no_rival(b, f, c, cell)) return 0;

    float *s = (float *)b->state + HY_MARGIN, weight = cell.x * s[plane_place(c, cell.row)];
    for (int plane = 0; plane < 2 * HY_PLANES; plane++)
        for (int lane = b->low; lane <= b->high; lane++) s[plane * c->stride + lane] = 0;
    /* `weight` is that of the pair after `cell`, and `ending` the part of it from alignments that end in that pair. */
    double ending = b->ending * sure_step(f, c, &cell);
    for (float match;; b->total += ending, weight += ending = b->ending * match) {
        if (cell.column % HY_GROUP == HY_GROUP - 1) {
            const int exponent = f->groups[cell.column / HY_GROUP].exponent;
            b->ending *= power_double(exponent + b->shift), b->shift = -exponent;
        }
        if (!(match = sure_step(f, c, &cell))) break;
        b->strips[cell.column + 2] = (hy_strip){cell.row + 2, cell.row + 2, b->used};
        b->weights[b->used++] = weight;
    }
    s[plane_place(c, cell.row + 1)] = weight / (cell.x * pair_odds(c, cell.row + 1, cell.column + 1));
    b->column = cell.column, b->low = b->high = (cell.row + 1) / HY_PLANES, b->ended = b->ending;
    return 1;
}
