/* One layer of the context model: a convolution along a sequence.
 *
 * Every position's sum is taken in the same order, whatever its place in a tile, so a profile depends on nothing but
 * its own sequence. */

enum { TILE_ROWS = HY_BYTES == 64 ? HY_TILE_ROWS : HY_TILE_ROWS / 2 }; /* two vectors of each fill the registers */

static void convolve(const hy_layer *layer, const float *in, int positions, float *out)
{
    const int outputs = layer->outputs, stride = HY_FEATURES;
    for (int first = 0; first < positions; first += TILE_ROWS)
        for (int output = 0; output < outputs; output += 2 * FLOATS) {
            const float *weights = layer->weights + output;
            vfloat sums[TILE_ROWS][2];
            for (int r = 0; r < TILE_ROWS; r++)
                for (int p = 0; p < 2; p++) sums[r][p] = F(layer->bias + output + p * FLOATS);
            for (int tap = 0; tap < layer->taps; tap++) {
                const float *values = in + (ptrdiff_t)(first + (tap - layer->taps / 2) * layer->dilation) * stride;
                for (int k = 0; k < layer->inputs; k++, weights += outputs) {
                    const vfloat low = F(weights), high = F(weights + FLOATS);
#pragma GCC unroll 12
                    for (int r = 0; r < TILE_ROWS; r++) {
                        sums[r][0] += values[r * stride + k] * low;
                        sums[r][1] += values[r * stride + k] * high;
                    }
                }
            }
            for (int r = 0; r < TILE_ROWS; r++)
                for (int p = 0; p < 2; p++) F(out + (size_t)(first + r) * outputs + output + p * FLOATS) = sums[r][p];
        }
}
