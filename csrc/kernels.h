/* The vector inner loops, as the Cython stages see them. Each is compiled once per instruction set. */
#ifndef HY_KERNELS_H
#define HY_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "tuning.h"

enum {
    HY_LETTERS = 27, /* residue codes; see hyblast/alphabet.py */
    HY_UNKNOWN = 25, /* the code of X */
    HY_ACIDS = 20,
    HY_CODES = 32    /* a code counts modulo this, since older databases use the next bit as a flag */
};

/* ---- Hybrid score (hybrid.h) ----
 *
 * The profile is cut into blocks of HY_LANES * span rows, each striped as in Farrar (2007): row r of a block is in
 * lane r / span of vector r % span. The layout is the same for float and double and for every instruction set. */
enum { HY_LANES = 8 };

/* Vectors per profile row in hy_forward.steps. HY_OUT is the weight of the row's S in the D that leaves its lane. */
enum { HY_MM, HY_MI, HY_MD, HY_IM, HY_II, HY_DM, HY_DD, HY_DI, HY_OUT, HY_STEPS };

/* Vectors per block in hy_forward.carries: how the D that leaves lane k (0 to 7), or that enters the block, reaches
 * each lane's first row; HY_OUT of each lane's first row; and the decay of D across each lane. */
enum { HY_ENTERING = HY_LANES, HY_FIRST_OUT, HY_DECAY, HY_CARRIES };

/* A block's state is 2 * span + HY_STATE_EXTRA vectors: S, I, the D that leaves each lane, and the block's exponent. */
enum { HY_STATE_EXTRA = 2 };

/* The "+1" is stored as 2^-exponent, to use the lower half of the range too. */
enum { HY_FLOAT_EXPONENT = 100, HY_DOUBLE_EXPONENT = 900 };

/* A corridor has one range of rows, a whole number of blocks long, for each group of columns (corridor.h). Its tables are
 * in planes: row r is in lane r / HY_PLANES of plane r % HY_PLANES. A range starts at any lane. */
enum { HY_GROUP = 8, HY_PLANES = 4, HY_BLOCK = 64, HY_ROW_STEP = 16 };

typedef struct {
    int low, high; /* its rows are low to high - 1 */
    int exponent;  /* a value is what is stored times 2^exponent */
    int is_strong; /* a strong segment runs through it, so fewer rows need to be kept */
    size_t start;  /* in the tiles, which hold X as [column][plane][lane] */
} hy_group;

typedef struct hy_corridor hy_corridor;

typedef struct {
    int blocks, span;        /* span is even */
    int uniform;             /* gap costs are the same in every row: mu and nu stand in for steps */
    double mu, nu;           /* Yu 2002, eqs. 8 and 9 */
    double top_x, top_d;     /* what row 0 hands to the first row, in units of the "+1" */
    const void *odds;        /* [letter][block][span] vectors */
    const void *steps;       /* [block][span][HY_STEPS] vectors */
    const void *carries;     /* [block][HY_CARRIES] vectors */

    const uint8_t *target;
    int columns;
    const uint8_t *letter;   /* the row of odds for each of the HY_CODES codes */
    const float *factors;    /* NULL, or what each column's odds are multiplied by: the target's null model */

    int low, high;           /* only blocks that touch diagonals (column - row) low to high are computed */
    const int *excluded_start; /* NULL, or for each column its first entry in excluded_rows */
    const int *excluded_rows;  /* pairs: the first and last row whose match is forbidden */
    int pinch;               /* no alignment starts in or after this column, or crosses it in a gap */
    int may_lift, lifted;    /* in and out, for a float pass over all the columns at once (hybrid.h) */

    void *state;
    void *scratch;           /* span vectors */
    int width;               /* blocks stored per column */
    void *tiles;             /* out: [column - first][width][span] vectors of X, the weight that enters the next match */
    void *peaks;             /* out: [column - first][width] vectors: each lane's greatest X (uniform) or S + D + I */
    int *exponents;          /* out: [column - first][width]: a value is what is stored times 2^exponent */
    const hy_group *groups;  /* NULL, or the corridor whose values the tiles hold, from first_group to end_group - 1 */
    int first_group, end_group;
    const hy_corridor *corridor; /* the pass that made them */
    double greatest;         /* out: ln of the greatest peak (from the pinch on, if these columns reach it) */
} hy_forward;

static inline int hy_first_block(const hy_forward *f, int column)
{
    return column > f->high ? (column - f->high) / (f->span * HY_LANES) : 0;
}

static inline float hy_factor(const hy_forward *f, int column)
{
    return f->factors && column < f->columns ? f->factors[column] : 1;
}

/* One past the last block computed in a column. */
static inline int hy_end_block(const hy_forward *f, int column)
{
    if (column < f->low) return 0;
    const int rows = f->span * HY_LANES;
    return column - f->low >= (f->blocks - 1) * rows ? f->blocks : (column - f->low) / rows + 1;
}

/* ---- The same score in a corridor (corridor.h) ---- */

/* hy_corridor.steps has the planes of each row of hy_backward.steps before HY_DECAYS, and then one plane each for tDD's
 * products over the 1, 2, 4, 8 and 16 lanes before. Every table has HY_MARGIN lanes before it and after each plane. */
enum { HY_DECAYS = HY_DI + 4, HY_CORRIDOR_PLANES = HY_DECAYS * HY_PLANES + 5, HY_MARGIN = 16, HY_CORRIDOR_EXPONENT = 60 };

struct hy_corridor {
    int rows;                 /* in whole blocks */
    const float *odds;        /* [letter][plane][stride] */
    ptrdiff_t stride;
    const float *steps;       /* or NULL to use mu and nu */
    float mu, nu, top_x, top_d;
    float d_weight, i_weight; /* the units of D and I, with mu and nu */

    const uint8_t *target, *letter;
    const float *factors;
    int columns, direction;   /* column n is target[direction * n] */
    const int *excluded_start, *excluded_rows;

    float faint, background;  /* a row is dropped under this share of the greatest weight, or this many times the "+1" */
    float strong_faint;       /* in place of `faint`, after a strong group */
    float spent;              /* the share of the best weight at which the corridor ends */
    hy_group *groups;         /* in: the rows that must be computed, before given_end; out: those that were,
                               * or in a reversed pass those that it kept for the next group */
    int group, given_end;     /* `group` is the next to compute */
    int anchor;               /* -1, or a row that is given a great weight before the first column */

    float decays[5];          /* of D over 1 to 16 lanes */
    float *x, *i, *other_i;   /* a value for each row, between margins */
    float *scratch;           /* one letter's odds */
    float rescaled;           /* what the last column is yet to be multiplied by */
    int low, high, kept_low, kept_high, is_spent, exponent, done;
    float *tiles;             /* between margins */
    size_t used, room;
    double best;              /* out: the greatest S + D + I, as stored */
    int best_exponent, best_group;
};

/* ---- A protein against DNA (codons.h) ---- */
enum {
    HY_CODON_STEP = 8,      /* a band's width is a multiple of this */
    HY_CODON_PADDING = 16   /* codons before and after each line of hy_codons.handed */
};

/* HY_REACH_BACK goes up from the anchor in first_row, sets the bands, and moves first_row to where alignments start.
 * HY_FORWARD goes down from first_row, and if it may, moves end_row to where they end. HY_BACKWARD sets the
 * probabilities. */
enum { HY_REACH_BACK, HY_FORWARD, HY_BACKWARD };

enum { HY_CELL_S, HY_CELL_I, HY_CELL_D, HY_CELL_ODDS, HY_CELL_PLANES };

typedef struct {
    int low, width;     /* the band's first codon, and how many it has */
    size_t start;       /* of its values in the cells, which are [plane][frame][codon] */
    int exponent;       /* a value is what is stored times 2^exponent */
    float matches;      /* the sum of S - 1, as stored */
    int base;           /* in: where the codon that the row is aligned with starts, or -1 */
    float probability;  /* out: of that pair */
} hy_codon_row;

typedef struct { /* an earlier HSP */
    int first_row, end_row;
    const int *bases; /* for each of those rows, where on the strand its codon starts, or -1 */
} hy_path;

typedef struct {
    int rows, uniform;
    const float *odds;         /* [index][HY_CODES] */
    const int *index;          /* of each row */
    const double *transitions; /* 8 if they are uniform, or else 8 for each row and one before */

    int frames, codons;        /* 3, or 1 for no frameshifts; codon k of a frame starts at base 3 k + frame */
    int first_codon, end_codon; /* those outside this range only pad the DNA, and have odds 0 */
    int origin;                /* base 0 is this base of the strand */
    float rate;
    const uint8_t *letters[3];
    const float *factors[3];   /* NULL, or the DNA's null model */
    const hy_path *excluded;
    int excluded_count;

    int anchor;                /* a codon */
    float chain_odds;          /* the weight that lies below the anchor */
    int first_row, end_row, may_extend;
    int free_width;            /* of a band that follows the weight */
    float spent, background;   /* a pass ends under this share of its best weight, or this many times the "+1" */
    float slight;              /* rows at either end that have under this share of the best are then left out */
    hy_codon_row *lines;       /* [row], and one before */
    float *cells;
    float *handed;             /* zeros, before and after a pass: 4 * frames padded lines */
    double nats;               /* out: ln of the greatest S + D + I */
    float best;                /* out: that, as stored */
    int best_row;
} hy_codons;

/* ---- Pair probabilities (backward.h) ---- */

/* Rows of hy_backward.steps after the eight transitions: 1 in the profile's own rows and 0 in the padding; what X
 * must be multiplied by to bound the forward weights of I and D; and the products of tDD over 2, 4 and 8 rows. */
enum { HY_INSIDE = HY_DI + 1, HY_PER_I, HY_PER_D, HY_DD_2, HY_DD_4, HY_DD_8, HY_BACKWARD_STEPS };

enum { HY_STRIP_ROOM = 24 }; /* weights are copied this many at a time, which may go beyond the last */

typedef struct { /* the cells of one column that hold probability: rows low to high, from weights[start] on */
    int low, high;
    size_t start;
} hy_strip;

typedef struct {
    int rows;            /* of the profile; the tables have blocks * span * HY_LANES, in their natural order */
    const void *odds;    /* [letter][row], with HY_ROW_STEP more rows */
    const void *steps;   /* [row / HY_LANES][HY_BACKWARD_STEPS] vectors */
    const int *place;    /* of each row in a column of hy_forward.tiles */
    void *state;         /* zeros: 3 a row and HY_STRIP_ROOM + 1 more, or in a corridor 3 tables of planes */

    int end_column, diagonal, overhang; /* from this column on, cells this near this diagonal are always kept */
    int pinned;                         /* alignments end only in that column and diagonal; `total` is then void */
    double negligible, faint;           /* the weights under which a cell is dropped, and a pair is not stored */
    double most_lifted;                 /* the backward weight over which a lifted start counts */

    int column, low, high, done; /* the column to compute next, and the rows kept in the one after it */
    int earlier_low, earlier_high; /* and in the one after that */
    int shift;                   /* forward weights are read times 2^shift, which in float is as they are stored */
    double ending, ended;        /* the weight of an alignment's end, in this column and the one after it */

    hy_strip *strips;            /* out: one per column, and one more */
    float *weights;              /* out */
    size_t used, room;
    double total;                /* out: the weight of all alignments that end in the cells kept */
    int overrated;               /* out: whether a lifted pass's starts have a share in it */
} hy_backward;

/* ---- A bound on the hybrid score, for many targets (screen.h) ---- */
enum { HY_SCREEN_DM, HY_SCREEN_IM, HY_SCREEN_DI, HY_SCREEN_II, HY_SCREEN_DD, HY_SCREEN_STEPS };

typedef struct {
    int rows, distinct;       /* the number of distinct rows of odds, as a multiple of 4 */
    const int *index;       /* of each row */
    const float *odds;     /* [HY_LETTERS + 1][index]; the last letter's are zero */
    const uint8_t *letter; /* for each of the HY_CODES codes */
    float mu, nu;
    const float *steps;    /* [row][HY_SCREEN_STEPS], or NULL to use mu and nu */
    void *scratch;         /* 4 * distinct + 2 * rows vectors of 16 floats */
    const float *by_row;   /* the same odds, as [index][HY_CODES] */
} hy_screen;

typedef struct {
    const uint8_t *codes;
    const float *factors; /* NULL, or as in hy_forward */
    int length;
    float peak; /* out: the greatest X, times 2^-HY_FLOAT_EXPONENT */
} hy_screened;

/* ---- Target words and windows (words.h) ---- */
enum { HY_MAX_WEIGHT = 8, HY_MAX_SPAN = 32, HY_WORD_RUN = 1024 };

typedef struct {
    int weight, span, radix;
    uint32_t words;            /* radix ^ weight, which also stands for no word */
    int places[HY_MAX_WEIGHT]; /* of the word's letters in its span */
    uint8_t letter[HY_CODES];  /* each code's letter; radix for none */
} hy_shape;

/* ---- Ungapped extension (ungapped.h) ---- */
enum {
    HY_CLASSES = 16, /* target letters are merged into classes, so that one byte shuffle looks up 32 scores */
    HY_WINDOW = 64,  /* residues around a seed */
    HY_GRANULE = 32, /* the windows that start in this many residues share a line of text (words.h) */
    HY_LINE = 64,
    HY_TILE = 256,   /* target windows transposed at a time */
    HY_AHEAD = 4     /* query windows that are fetched early */
};

typedef struct {
    uint32_t start;          /* the window's first row of scores */
    uint8_t first, end, threshold; /* only its rows from first to end - 1, both multiples of 4, are not padding */
} hy_query_window;

typedef struct {
    const uint8_t *text;
    const int8_t *scores;
    const uint32_t *targets;            /* where windows start in the text; 2 HY_TILE more such places follow */
    int count;                          /* at most HY_TILE */
    const hy_query_window *query, *end; /* the next to extend; HY_AHEAD more follow the end */
    uint64_t *hit, *full;               /* out: the query's start << 32 | the target's; HY_TILE may follow `full` */
} hy_extension;

/* ---- Band filter (band.h) ---- */
enum { HY_STRIP = 128, HY_STRIP_BLOCK = 16, HY_BAND_PADDING = HY_STRIP };

typedef struct {
    int8_t entering[HY_STRIP];       /* each diagonal's running score, less 128 */
    uint64_t reached[HY_STRIP / 64]; /* a bit for each in which it reaches the least score */
    uint64_t padding[6];
} hy_strip_block;

typedef struct {
    const int8_t *scores[HY_CODES]; /* for each target code, its score in every row, padded on each side */
    int rows;
    int jump;                       /* the cost of changing diagonal */
} hy_band;

/* ---- Chains of segments (links.h) ---- */

typedef struct { /* an ungapped alignment */
    int row, column, length;
    float nats;
    float chained; /* out: the best chain that ends with it */
    int previous;  /* out: in that chain, or -1 */
    int is_tried;
} hy_segment;

typedef struct {
    float open, gap; /* of a change of diagonal, and for each diagonal crossed */
    float spacer;    /* for each pair between the segments */
    float spared;    /* of `gap`, where there is such a pair to spread it over */
    int widest;      /* diagonals that one link may cross */
} hy_link_costs;

/* ---- The filters' scores (rounding.h) ---- */
enum { HY_MIXTURES = 64, HY_LETTER_SCORES = 160 };

typedef struct {
    float shares[HY_ACIDS + 1][HY_MIXTURES]; /* of each amino acid, and then of X, in each letter */
    float units;                             /* in a nat */
} hy_mixtures;

/* ---- The null model of repeats (repeats.h) ---- */
enum { HY_PERIOD_ROOM = 64, HY_LIKE_ROOM = 16, HY_REPEAT_RUN = 256 }; /* spare room holds zeros */

typedef struct {
    float odds[HY_CODES][HY_CODES]; /* [a residue][the one a period before it] */
    float like_query[HY_CODES][HY_LIKE_ROOM]; /* each residue's mean odds over 8 stretches of the query's repeats */
    float shares[HY_PERIOD_ROOM];   /* of period k + 1 among repeats, and of the residue so far back in a composition */
} hy_repeat_model;

/* ---- Its learned part (learned.h) ---- */
enum { HY_LAGS = 12, HY_HIDDEN = 16 };

typedef struct { /* letters that are no amino acids have zeros; `last` gives bits */
    float lags[HY_LAGS][HY_CODES][HY_HIDDEN], running[2][HY_CODES][HY_HIDDEN], bias[HY_HIDDEN];
    float last[HY_HIDDEN][HY_CODES], last_bias[HY_CODES], background[HY_CODES];
    float decays[2];
} hy_learned;

/* ---- The context model (network.h) ---- */
enum { HY_FEATURES = 128, HY_TILE_ROWS = 12 }; /* the room for a position's inputs; positions computed together */

typedef struct {
    int taps, dilation, inputs, outputs; /* outputs is a multiple of 32 */
    const float *weights, *bias;         /* [tap][input][output] */
} hy_layer;

/* ---- Every ungapped diagonal (diagonals.h) ---- */
enum { HY_DIAGONAL_PADDING = 96 };

typedef struct {
    const char *name;

    /* Compute columns first to last - 1. The float kernel returns 1 when it overflows; the double one never does. */
    int (*forward_float)(hy_forward *f, int first, int last);
    int (*forward_double)(hy_forward *f, int first, int last);

    /* Go on to the end, to the first column that the forward pass holds, or until the weights have no room. */
    void (*backward_float)(hy_backward *b, const hy_forward *f, int first);
    void (*backward_double)(hy_backward *b, const hy_forward *f, int first);
    /* Write where the weights exceed the threshold, and return how many do. */
    size_t (*places_above)(const float *weights, size_t count, float threshold, size_t *places);

    void (*screen)(const hy_screen *profile, hy_screened *targets, size_t count);

    /* The word that starts at each of `count` residues, at most HY_WORD_RUN; `words` has room for that many. */
    void (*make_words)(const hy_shape *shape, const uint8_t *codes, int count, uint32_t *words);
    /* Write a target's text: a line for the granule before it, and one for each of its own. */
    void (*pack)(const uint8_t *codes, int length, const uint8_t *classes, int threshold, uint8_t *text);
    /* Note the pairs of windows whose best segment exceeds the sum of their thresholds. Stop early if `hit` is full. */
    void (*extend)(hy_extension *e);

    /* The best score of a chain of ungapped segments in the BAND_DIAGONALS diagonals up to `diagonal`. It stops
     * early at a score that is `enough`. */
    int (*band_score)(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough);

    /* For each residue, 1 over the odds that the residues before it give it. `usual` is NULL, or its odds outside
     * repeats, and may be the same array as `factors`. */
    void (*repeats)(const hy_repeat_model *model, const uint8_t *codes, size_t length, const float *usual,
                    float *factors);

    /* Each diagonal's best segment score less 32,768, from diagonal 1 - rows up. scores[row] is that row's score in
     * every column, with HY_DIAGONAL_PADDING negative scores each side; `peaks` has that much room to spare. */
    void (*diagonal_peaks)(const int16_t *const *scores, int rows, int columns, int16_t *peaks);

    /* Go on to the end, or until the tiles have no room. */
    void (*corridor)(hy_corridor *c);
    /* Return the best score of a strip in which lane k of column n scores scores[n][k - diagonal]. Each HY_STRIP_BLOCK
     * columns have one of `blocks`. */
    int (*scan_strip)(const int8_t *const *scores, int columns, int diagonal, int least, hy_strip_block *blocks);

    /* `in` has the layer's reach of positions to either side, and both have room for whole tiles. */
    void (*convolve)(const hy_layer *layer, const float *in, int positions, float *out);
    void (*learned_odds)(const hy_learned *model, const uint8_t *codes, size_t length, float power, float *odds);

    void (*codon_pass)(hy_codons *c, int pass);

    /* As backward_float, after a pass in a corridor. */
    void (*corridor_backward)(hy_backward *b, const hy_forward *f);

    /* The segments must be in the order of their columns. */
    void (*link_segments)(const hy_link_costs *costs, hy_segment *segments, int count);

    /* Write the score of each of the HY_MIXTURES letters, given the odds of the amino acids and of X. */
    void (*round_row)(const hy_mixtures *mixtures, const double *odds, float unknown, int8_t *scores);
    /* The least sum of `weight` letters that under `share` of words reach. letter[k] is the chance of scoring k. */
    int (*rare_sum)(const float *letter, int count, int weight, float share);

    /* Write the score of each of the letters up to X in each row, `stride` apart. `matrix` is [letter][HY_CODES]. */
    void (*spread_scores)(const int8_t *matrix, const uint8_t *codes, int rows, int8_t *table, size_t stride);

    /* As band_score, in WIDE_BAND_DIAGONALS. The band needs as many rows of padding. */
    int (*wide_band_score)(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough);
} hy_kernels;

/* The family of that name, or the best one for NULL; NULL if this processor cannot run it. */
const hy_kernels *hy_choose_kernels(const char *name);

#endif
