/* Every kernel, compiled for the instruction set of the file that includes this one. */
#include "kernels.h"
#include "vector.h"

#define real float
#define vreal vfloat
#define WIDE 0
#define NAME(name) name##_float
#include "precision.h"

#define real double
#define vreal vdouble
#define WIDE 1
#define NAME(name) name##_double
#include "precision.h"

#include "band.h"
#include "corridor.h"
#include "corridor_backward.h"
#include "codons.h" /* after corridor.h, whose helpers it uses */
#include "diagonals.h"
#include "learned.h"
#include "links.h"
#include "network.h"
#include "repeats.h"
#include "rounding.h" /* after learned.h, whose logarithm it uses */
#include "screen.h"
#include "spreading.h"
#include "ungapped.h"
#include "wide_band.h"
#include "words.h"

const hy_kernels HY_FAMILY = {
    HY_FAMILY_NAME, forward_float, forward_double, backward_float, backward_double, places_above,
    screen, make_words, pack, extend, band_score, repeats, diagonal_peaks,
    corridor, scan_strip, convolve, learned_odds, codon_pass, corridor_backward, link_segments, round_row, rare_sum,
    spread_scores, wide_band_score,
};
