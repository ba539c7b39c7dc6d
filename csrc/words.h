/* Targets in the two reduced alphabets: the letters of seed words, and the classes of ungapped.h. */

/* out[k] = table[codes[k]], and `padding` for 48 places after `count`. */
INLINE void translate(const uint8_t *codes, size_t count, const uint8_t *table, int padding, uint8_t *out)
{
#if HY_BYTES == 16 && !defined(__aarch64__) /* no byte shuffle */
    for (size_t k = 0; k < count; k++) out[k] = table[codes[k] % HY_CODES];
#else
    for (size_t k = 0; k < count; k += HY_BYTES) {
        vbyte these = {0};
        size_t at = k + HY_BYTES <= count || k == 0 ? k : count - HY_BYTES; /* never read beyond the codes */
        if (count >= HY_BYTES) these = AT(const vbyte, codes + at);
        else memcpy(&these, codes, count);
        vbyte upper = (these & 16) != 0;
        AT(vbyte, out + at) = (look_up((const int8_t *)table, these & 15) & ~upper) |
                              (look_up((const int8_t *)table + 16, these & 15) & upper);
    }
#endif
    memset(out + count, padding, 48);
}

static void make_words(const hy_shape *shape, const uint8_t *codes, int count, uint32_t *restrict words)
{
    enum { STEP = 32 };
    uint8_t letters[HY_WORD_RUN + HY_MAX_SPAN + 48];
    const uint8_t radix = (uint8_t)shape->radix;
    translate(codes, count + shape->span - 1, shape->letter, radix, letters);
    /* Each half of a word fits 16 bits, where multiplying is cheap. */
    const int split = shape->weight / 2;
    uint16_t low_words = 1;
    for (int place = split; place < shape->weight; place++) low_words *= radix;
    for (int first = 0; first < count; first += STEP) {
        uint16_t high[STEP] = {0}, low[STEP] = {0};
        uint8_t greatest[STEP] = {0};
        for (int place = 0; place < shape->weight; place++) {
            const uint8_t *these = letters + first + shape->places[place];
            for (int k = 0; k < STEP; k++) greatest[k] = these[k] > greatest[k] ? these[k] : greatest[k];
            if (place < split) for (int k = 0; k < STEP; k++) high[k] = high[k] * radix + these[k];
            else for (int k = 0; k < STEP; k++) low[k] = low[k] * radix + these[k];
        }
        const uint32_t none = shape->words;
        for (int k = 0; k < STEP; k++) {
            uint32_t word = (uint32_t)high[k] * low_words + low[k];
            words[first + k] = greatest[k] == radix ? none : word;
        }
    }
}

/* A byte of text holds two classes: a residue's, and in its high half that of the residue a granule further on. A line
 * has these for 63 residues from the start of its granule, and then the threshold less 128. So a window costs one
 * miss in the cache. */
static void pack(const uint8_t *codes, int length, const uint8_t *classes, int threshold, uint8_t *text)
{
    uint8_t plain[HY_GRANULE + HY_WORD_RUN + 3 * HY_GRANULE + 48];
    memset(plain, HY_CLASSES - 1, HY_GRANULE);
    for (int done = 0; done < length + HY_GRANULE; done += HY_WORD_RUN) {
        const int left = length - done, most = HY_WORD_RUN + HY_GRANULE;
        const int count = left < 0 ? 0 : left < most ? left : most;
        if (count) translate(codes + done, count, classes, HY_CLASSES - 1, plain + HY_GRANULE);
        memset(plain + HY_GRANULE + count, HY_CLASSES - 1, 3 * HY_GRANULE);
        for (int at = 0; at < left + HY_GRANULE && at < HY_WORD_RUN; at += HY_GRANULE, text += HY_LINE) {
            for (int k = 0; k < HY_LINE; k += HY_BYTES)
                AT(vubyte, text + k) = AT(vubyte, plain + at + k) | AT(vubyte, plain + at + k + HY_GRANULE) << 4;
            text[HY_LINE - 1] = (uint8_t)(threshold - 128);
        }
        memcpy(plain, plain + HY_WORD_RUN, HY_GRANULE);
    }
}
