/* The kernels that gain from 64-byte vectors. A family of these takes its others from a narrower one (dispatch.c). */
#define HY_BYTES 64
#include "kernels.h"
#include "vector.h"

#include "band.h"
#include "corridor.h"
#include "corridor_backward.h"
#include "network.h"
#include "screen.h"
#include "ungapped.h"

void HY_WIDEN(hy_kernels *kernels)
{
    kernels->corridor = corridor, kernels->scan_strip = scan_strip, kernels->convolve = convolve;
    kernels->screen = screen, kernels->extend = extend, kernels->band_score = band_score;
    kernels->corridor_backward = corridor_backward;
}
