/* The kernels that gain from 64-byte vectors. A family of these takes its others from a narrower one (dispatch.c). */
#define HY_BYTES 64
#include "kernels.h"
#include "vector.h"

#include "band.h"
#include "corridor.h"
#include "corridor_backward.h"
#include "learned.h"
#include "links.h"
#include "network.h"
#include "repeats.h"
#include "rounding.h"
#include "screen.h"
#include "ungapped.h"
#include "wide_band.h"

void HY_WIDEN(hy_kernels *kernels)
{
    kernels->corridor = corridor, kernels->scan_strip = scan_strip, kernels->convolve = convolve;
    kernels->screen = screen, kernels->extend = extend, kernels->band_score = band_score;
    kernels->corridor_backward = corridor_backward, kernels->link_segments = link_segments;
    kernels->learned_odds = learned_odds, kernels->repeats = repeats;
    kernels->round_row = round_row, kernels->rare_sum = rare_sum, kernels->wide_band_score = wide_band_score;
}
