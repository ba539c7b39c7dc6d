from libc.stdint cimport int8_t, int16_t, uint8_t, uint32_t, uint64_t


cdef extern from "kernels.h" nogil:
    enum:
        HY_LETTERS, HY_UNKNOWN, HY_ACIDS, HY_CODES
        HY_LANES, HY_STATE_EXTRA, HY_FLOAT_EXPONENT
        HY_MM, HY_MI, HY_MD, HY_IM, HY_II, HY_DM, HY_DD, HY_DI, HY_OUT, HY_STEPS
        HY_ENTERING, HY_FIRST_OUT, HY_DECAY, HY_CARRIES
        HY_INSIDE, HY_PER_I, HY_PER_D, HY_DD_2, HY_BACKWARD_STEPS, HY_STRIP_ROOM
        HY_MAX_WEIGHT, HY_MAX_SPAN, HY_WORD_RUN
        HY_CLASSES, HY_WINDOW, HY_GRANULE, HY_LINE, HY_TILE, HY_AHEAD
        HY_BAND_PADDING
        HY_LAGS, HY_HIDDEN, HY_FEATURES, HY_TILE_ROWS, HY_STRIP, HY_STRIP_BLOCK
        HY_MIXTURES, HY_LETTER_SCORES, HY_PERIOD_ROOM, HY_LIKE_ROOM
        HY_GROUP, HY_PLANES, HY_BLOCK, HY_ROW_STEP, HY_DECAYS, HY_CORRIDOR_PLANES, HY_MARGIN, HY_CORRIDOR_EXPONENT
        HY_DIAGONAL_PADDING
        HY_CODON_STEP, HY_CODON_PADDING, HY_REACH_BACK, HY_FORWARD, HY_BACKWARD
        HY_CELL_S, HY_CELL_I, HY_CELL_D, HY_CELL_PLANES

    ctypedef struct hy_codon_row:
        int low, width, exponent, base
        size_t start
        float probability

    ctypedef struct hy_path:
        int first_row, end_row
        const int *bases

    ctypedef struct hy_codons:
        int rows, uniform, frames, codons, first_codon, end_codon, origin, excluded_count
        int anchor, first_row, end_row, may_extend, free_width, best_row
        const float *odds
        const int *index
        const double *transitions
        float rate, chain_odds, spent, background, slight
        const uint8_t *letters[3]
        const float *factors[3]
        const hy_path *excluded
        hy_codon_row *lines
        float *cells
        float *handed
        double nats

    ctypedef struct hy_group:
        int low, high, exponent, is_strong
        size_t start

    ctypedef struct hy_corridor:
        int rows
        const float *odds
        Py_ssize_t stride
        const float *steps
        float mu, nu, top_x, top_d, d_weight, i_weight
        const uint8_t *target
        const uint8_t *letter
        const float *factors
        int columns, direction
        const int *excluded_start
        const int *excluded_rows
        float faint, strong_faint, background, spent, rescaled
        hy_group *groups
        int group, given_end, anchor
        float *x
        float *i
        float *other_i
        float *scratch
        int low, high, kept_low, kept_high, is_spent, exponent, done
        float *tiles
        size_t used, room
        double best
        int best_exponent, best_group

    ctypedef struct hy_forward:
        int blocks, span, uniform
        double mu, nu, top_x, top_d
        const void *odds
        const void *steps
        const void *carries
        const uint8_t *target
        int columns
        const uint8_t *letter
        const float *factors
        int low, high
        const int *excluded_start
        const int *excluded_rows
        bint may_lift, lifted
        int pinch
        void *state
        void *scratch
        int width
        void *tiles
        void *peaks
        int *exponents
        const hy_group *groups
        int first_group, end_group
        const hy_corridor *corridor
        double greatest

    int hy_first_block(const hy_forward *f, int column)
    float hy_factor(const hy_forward *f, int column)
    int hy_end_block(const hy_forward *f, int column)

    ctypedef struct hy_strip:
        int low, high
        size_t start

    ctypedef struct hy_backward:
        int rows
        const void *odds
        const void *steps
        const int *place
        void *state
        int end_column, diagonal, overhang, pinned
        double negligible, faint, most_lifted
        int column, low, high, done, earlier_low, earlier_high, overrated, shift
        double ending, ended
        hy_strip *strips
        float *weights
        size_t used, room
        double total

    ctypedef struct hy_screen:
        int rows, distinct
        const int *index
        const float *odds
        const uint8_t *letter
        float mu, nu
        const float *steps
        void *scratch
        const float *by_row

    ctypedef struct hy_screened:
        const uint8_t *codes
        const float *factors
        int length
        float peak

    ctypedef struct hy_shape:
        int weight, span, radix
        uint32_t words
        int places[HY_MAX_WEIGHT]
        uint8_t letter[HY_CODES]

    ctypedef struct hy_query_window:
        uint32_t start
        uint8_t first, end, threshold

    ctypedef struct hy_extension:
        const uint8_t *text
        const int8_t *scores
        const uint32_t *targets
        int count
        const hy_query_window *query
        const hy_query_window *end
        uint64_t *hit
        uint64_t *full

    ctypedef struct hy_band:
        const int8_t *scores[HY_CODES]
        int rows, jump

    ctypedef struct hy_strip_block:
        int8_t entering[HY_STRIP]
        uint64_t reached[2]

    ctypedef struct hy_segment:
        int row, column, length
        float nats, chained
        int previous
        bint is_tried

    ctypedef struct hy_link_costs:
        float open, gap, spacer, spared
        int widest

    ctypedef struct hy_mixtures:
        float shares[HY_ACIDS + 1][HY_MIXTURES]
        float units

    ctypedef struct hy_repeat_model:
        float odds[HY_CODES][HY_CODES]
        float like_query[HY_CODES][HY_LIKE_ROOM]
        float shares[HY_PERIOD_ROOM]

    ctypedef struct hy_learned:
        float lags[HY_LAGS][HY_CODES][HY_HIDDEN]
        float running[2][HY_CODES][HY_HIDDEN]
        float bias[HY_HIDDEN]
        float last[HY_HIDDEN][HY_CODES]
        float last_bias[HY_CODES]
        float background[HY_CODES]
        float decays[2]

    ctypedef struct hy_layer:
        int taps, dilation, inputs, outputs
        const float *weights
        const float *bias

    ctypedef struct hy_kernels:
        const char *name
        int forward_float(hy_forward *f, int first, int last) nogil
        int forward_double(hy_forward *f, int first, int last) nogil
        void backward_float(hy_backward *b, const hy_forward *f, int first) nogil
        void backward_double(hy_backward *b, const hy_forward *f, int first) nogil
        size_t places_above(const float *weights, size_t count, float threshold, size_t *places) nogil
        void screen(const hy_screen *profile, hy_screened *targets, size_t count) nogil
        void make_words(const hy_shape *shape, const uint8_t *codes, int count, uint32_t *words) nogil
        void pack(const uint8_t *codes, int length, const uint8_t *classes, int threshold, uint8_t *text) nogil
        void extend(hy_extension *e) nogil
        int band_score(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough) nogil
        void repeats(const hy_repeat_model *model, const uint8_t *codes, size_t length, const float *usual,
                     float *factors) nogil
        void diagonal_peaks(const int16_t **scores, int rows, int columns, int16_t *peaks) nogil
        void corridor(hy_corridor *c) nogil
        int scan_strip(const int8_t **scores, int columns, int diagonal, int least, hy_strip_block *blocks) nogil
        void convolve(const hy_layer *layer, const float *inputs, int positions, float *out) nogil
        void learned_odds(const hy_learned *model, const uint8_t *codes, size_t length, float power,
                          float *odds) nogil
        void codon_pass(hy_codons *c, int which) nogil
        void corridor_backward(hy_backward *b, const hy_forward *f) nogil
        void link_segments(const hy_link_costs *costs, hy_segment *segments, int count) nogil
        void round_row(const hy_mixtures *mixtures, const double *odds, float unknown, int8_t *scores) nogil
        int rare_sum(const float *letter, int count, int weight, float share) nogil
        void spread_scores(const int8_t *matrix, const uint8_t *codes, int rows, int8_t *table, size_t stride) nogil
        int wide_band_score(const hy_band *band, const uint8_t *target, int columns, int diagonal, int enough) nogil

    const hy_kernels *hy_choose_kernels(const char *name)


cdef const hy_kernels *active_kernels() except NULL
