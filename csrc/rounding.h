/* The arithmetic of rounding.pyx: a row of odds as the filters' scores, and the score that makes a word a seed. */

static void round_row(const hy_mixtures *mixtures, const double *odds, float unknown, int8_t *scores)
{
    enum { PARTS = HY_MIXTURES / FLOATS };
    vfloat mixed[PARTS];
    for (int p = 0; p < PARTS; p++) mixed[p] = unknown * F(mixtures->shares[HY_ACIDS] + p * FLOATS);
    for (int acid = 0; acid < HY_ACIDS; acid++)
        for (int p = 0; p < PARTS; p++) mixed[p] += (float)odds[acid] * F(mixtures->shares[acid] + p * FLOATS);
    int32_t whole[HY_MIXTURES];
    for (int p = 0; p < PARTS; p++) {
        const vfloat held = (vfloat)min_int((vint)max_float(mixed[p], splat_float(1e-6f)), (vint)splat_float(1e6f));
        const vfloat units = mixtures->units * 0.69314718f * log_two(held) + 128.5f;
        AT(vint, whole + p * FLOATS) = __builtin_convertvector(units, vint) - 128;
    }
    for (int k = 0; k < HY_MIXTURES; k++) scores[k] = (int8_t)whole[k];
}

enum { CHANCE_MARGIN = HY_LETTER_SCORES + 2 * FLOATS, CHANCE_ROOM = (HY_MAX_WEIGHT + 1) / 2 * HY_LETTER_SCORES + 2 * CHANCE_MARGIN };

/* Give the chance of each sum once a letter is added, and return how many sums there are. `sums` lies between zeros. */
INLINE int add_letter(const float *letter, int count, const float *sums, int size, float *out)
{
    for (int at = 0; at < size + count - 1; at += 2 * FLOATS) {
        vfloat low = {0}, high = {0};
        for (int k = at >= size ? at - size + 1 : 0; k < count && k < at + 2 * FLOATS; k++)
            low += letter[k] * F(sums + at - k), high += letter[k] * F(sums + at + FLOATS - k);
        F(out + at) = low, F(out + at + FLOATS) = high;
    }
    return size + count - 1;
}

static int rare_sum(const float *letter, int count, int weight, float share)
{
    float room[2][CHANCE_ROOM], tails[2 * CHANCE_ROOM];
    float *shorter = room[0] + CHANCE_MARGIN, *longer = room[1] + CHANCE_MARGIN; /* the two halves of a word */
    for (int k = 0; k < 2; k++) memset(room[k], 0, ((weight + 1) / 2 * count + 2 * CHANCE_MARGIN) * sizeof(float));
    int size = shorter[0] = 1;
    for (int k = 0; k < weight / 2; k++) {
        float *spare = shorter;
        size = add_letter(letter, count, shorter, size, longer);
        shorter = longer, longer = spare;
    }
    const int longer_size = weight % 2 ? add_letter(letter, count, shorter, size, longer) : size;
    if (weight % 2 == 0) longer = shorter;

    /* tails[k] is the chance that the longer half is within k - size of its best. */
    float tail = 0;
    memset(tails, 0, size * sizeof(float));
    for (int k = 0; k < longer_size; k++) tails[size + k] = tail += longer[longer_size - 1 - k];
    for (int k = 0; k < size + FLOATS; k++) tails[size + longer_size + k] = tail;
    int least = 0, most = size + longer_size - 1;
    while (least < most) {
        const int middle = (least + most) / 2;
        vfloat reached = {0};
        for (int k = 0; k < size; k += FLOATS) reached += F(shorter + k) * F(tails + size + longer_size - 1 - middle + k);
        if (sum_float(reached) < share) most = middle;
        else least = middle + 1;
    }
    return least;
}
