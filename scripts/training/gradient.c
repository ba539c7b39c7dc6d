/* The sum over all local alignments of one profile against 16 targets at once, and its gradient, which is the posterior.
 * The recursion is that of csrc/screen.h. Built with GCC when training starts. */
#include <stdint.h>
#include <string.h>

enum { LANES = 16, CROP = 160, LETTERS = 32 };
typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int32_t indices __attribute__((vector_size(4 * LANES), aligned(4)));
#define ONE 0x1p-60f

static _Thread_local lanes paired[CROP][CROP]; /* the weight of the alignments that end in each pair */

static inline lanes odds_of(const lanes *odds, int row, indices letters)
{
    return __builtin_shuffle(odds[2 * row], odds[2 * row + 1], letters);
}

static inline lanes forward(const lanes *odds, const indices *letters, const lanes *factors, float mu, float nu, int keep)
{
    lanes x[CROP], i[CROP], total = {0};
    for (int row = 0; row < CROP; row++) x[row] = i[row] = ONE + total;
    for (int column = 0; column < CROP; column++) {
        lanes above = ONE + (lanes){0}, d = above, sum = {0};
        for (int row = 0; row < CROP; row++) {
            const lanes pair = odds_of(odds, row, letters[column]) * factors[column] * above;
            const lanes s = ONE + pair, either = s + mu * d;
            if (keep) paired[column][row] = pair;
            sum += pair;
            above = x[row];
            x[row] = either + mu * i[row];
            i[row] = either + nu * i[row];
            d = s + nu * d;
        }
        total += sum;
    }
    return total;
}

/* `letters` and `factors` are [group][column][lane]. */
void totals(const lanes *odds, const indices *letters, const lanes *factors, int groups, float mu, float nu, lanes *out)
{
    for (int k = 0; k < groups; k++) out[k] = forward(odds, letters + k * CROP, factors + k * CROP, mu, nu, 0);
}

/* Add the slopes of sum(weights * ln total) against ln of the odds, and write those against ln of the factors. */
void slopes(const lanes *odds, const indices *letters, const lanes *factors, float mu, float nu, const lanes *weights,
            float (*by_odds)[LETTERS], lanes *by_factor)
{
    const lanes scale = *weights / forward(odds, letters, factors, mu, nu, 1);
    lanes x[CROP] = {0}, i[CROP] = {0};
    for (int column = CROP; column--;) {
        lanes d = {0}, sum = {0};
        for (int row = CROP; row--;) {
            const lanes either = x[row] + i[row], pair = scale + either + d, posterior = pair * paired[column][row];
            i[row] = mu * x[row] + nu * i[row];
            d = mu * either + nu * d;
            x[row] = pair * odds_of(odds, row, letters[column]) * factors[column]; /* for the row above, a column on */
            sum += posterior;
            for (int lane = 0; lane < LANES; lane++) by_odds[row][letters[column][lane]] += posterior[lane];
        }
        memmove(x, x + 1, (CROP - 1) * sizeof *x);
        x[CROP - 1] = (lanes){0};
        by_factor[column] = sum;
    }
}
