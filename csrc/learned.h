/* The learned part of the targets' null model: a small network that predicts each residue from the HY_LAGS before it
 * and from two running compositions (scripts/training/networks.py). Its odds are raised to a power. */

/* 2^x for x in the normal range, to five digits. */
INLINE vfloat two_to(vfloat x)
{
    const vfloat rounded = x + 0x1.8p23f, f = x - (rounded - 0x1.8p23f);
    const vfloat power = 1 + f * (0.693121f + f * (0.240223f + f * (0.0559220f + f * 0.00966637f)));
    return (vfloat)((vint)power + (vint)((vuint)rounded << 23));
}

INLINE vfloat log_two(vfloat x)
{
    const vint exponent = ((vint)x - 0x3f3504f3) >> 23; /* which leaves a factor between 1 / sqrt 2 and sqrt 2 */
    const vfloat rest = (vfloat)((vint)x - exponent * (1 << 23)), z = (rest - 1) / (rest + 1), z2 = z * z;
    return __builtin_convertvector(exponent, vfloat) + z * (2.88539f + z2 * (0.961471f + z2 * 0.598974f));
}

static void learned_odds(const hy_learned *model, const uint8_t *codes, size_t length, float power, float *odds)
{
    enum { HIDDEN = HY_HIDDEN / FLOATS, OUTPUTS = (HY_ACIDS + FLOATS - 1) / FLOATS, RUN = 64 };
    vfloat running[2][HIDDEN] = {{{0}}};
    const uint64_t mode = float_mode();
    set_float_mode(mode | FLUSH_TO_ZERO);
    for (size_t first = 0; first < length; first += RUN) {
        const int count = length - first < RUN ? (int)(length - first) : RUN;
        float hidden[RUN][HY_HIDDEN], own[RUN] = {0}, totals[RUN];
        uint8_t letters[HY_LAGS + RUN];
        for (int k = 0; k < HY_LAGS + count; k++)
            letters[k] = first + k < HY_LAGS ? HY_UNKNOWN : codes[first + k - HY_LAGS] % HY_CODES;
        for (int k = 0; k < count; k++)
            for (int p = 0; p < HIDDEN; p++) {
                vfloat sums[2] = {running[0][p] + F(model->bias + p * FLOATS), running[1][p]};
                for (int lag = 0; lag < HY_LAGS; lag++)
                    sums[lag % 2] += F(model->lags[lag][letters[k + HY_LAGS - 1 - lag]] + p * FLOATS);
                sums[0] += sums[1];
                F(hidden[k] + p * FLOATS) = (vfloat)((vint)sums[0] & (sums[0] > 0));
                for (int m = 0; m < 2; m++)
                    running[m][p] = running[m][p] * model->decays[m] + F(model->running[m][letters[k + HY_LAGS]] + p * FLOATS);
            }
        for (int k = 0; k < RUN; k++) totals[k] = 1;
        for (int k = 0; k < count; k++) {
            if (letters[k + HY_LAGS] >= HY_ACIDS) continue;
            float bits[OUTPUTS * FLOATS];
            vfloat total = {0};
            for (int p = 0; p < OUTPUTS; p++) {
                vfloat sums[2] = {F(model->last_bias + p * FLOATS)};
                for (int h = 0; h < HY_HIDDEN; h++) sums[h % 2] += hidden[k][h] * F(model->last[h] + p * FLOATS);
                F(bits + p * FLOATS) = sums[0] += sums[1];
                total += two_to(sums[0]) * F(model->background + p * FLOATS);
            }
            own[k] = bits[letters[k + HY_LAGS]], totals[k] = sum_float(total);
        }
        for (int k = 0; k < RUN; k += FLOATS) F(own + k) = two_to(power * (F(own + k) - log_two(F(totals + k))));
        memcpy(odds + first, own, count * sizeof(float));
    }
    set_float_mode(mode);
}
