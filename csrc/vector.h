/* Vector types of HY_BYTES bytes, and the few operations that C's operators do not give. */
#include <math.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define VECTOR __attribute__((vector_size(HY_BYTES), aligned(1), may_alias))
#define AT(type, address) (*(type *)(address))

typedef float vfloat VECTOR;
typedef double vdouble VECTOR;
typedef int32_t vint VECTOR;
typedef uint32_t vuint VECTOR;
typedef int8_t vbyte VECTOR;
typedef uint8_t vubyte VECTOR;

#define EACH(type, expression)                                                                                         \
    type out;                                                                                                          \
    for (unsigned i = 0; i < sizeof out / sizeof out[0]; i++) out[i] = expression;                                     \
    return out

/* x - 0 is x even for a signed zero, so these compile to a plain broadcast. */
INLINE vfloat splat_float(float x) { return x - (vfloat){0}; }
INLINE vdouble splat_double(double x) { return x - (vdouble){0}; }
INLINE vbyte splat_byte(int x) { return (int8_t)x - (vbyte){0}; }

/* 2^exponent, held within the normal range but for 0 below it. */
INLINE double power_double(int exponent)
{
    uint64_t bits = exponent < -1022 ? 0 : (uint64_t)((exponent < 1023 ? exponent : 1023) + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

#define RAISED(lanes) EACH(vfloat, (int)i >= by ? v[(i - by) % lanes] : in[(i + lanes - by) % lanes])

/* spread_top() puts the greatest byte in every lane. On x86, v ^ 127 turns that into the least unsigned one. */
#if HY_BYTES == 16 || defined(HY_GENERIC)
INLINE vbyte spread_top(vbyte v)
{
    int8_t top = v[0];
    for (int i = 1; i < HY_BYTES; i++) top = v[i] > top ? v[i] : top;
    return splat_byte(top);
}
#else
INLINE __m128i least_byte(__m256i v)
{
    const __m128i half = _mm_min_epu8(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    return _mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8)));
}
#endif

#if HY_BYTES == 16 || defined(HY_GENERIC)
INLINE vint min_int(vint a, vint b) { return ((a < b) & a) | (~(a < b) & b); }
INLINE vint max_int(vint a, vint b) { return ((a > b) & a) | (~(a > b) & b); }
#elif HY_BYTES == 32
INLINE vint min_int(vint a, vint b) { return (vint)_mm256_min_epi32((__m256i)a, (__m256i)b); }
INLINE vint max_int(vint a, vint b) { return (vint)_mm256_max_epi32((__m256i)a, (__m256i)b); }
#else
INLINE vint min_int(vint a, vint b) { return (vint)_mm512_min_epi32((__m512i)a, (__m512i)b); }
INLINE vint max_int(vint a, vint b) { return (vint)_mm512_max_epi32((__m512i)a, (__m512i)b); }
#endif

/* shift() moves lanes up by one, raise() up by `by` and lower() down by `by`, filling from `in`. signs() gathers the
 * lanes' sign bits, and above() a bit for each lane that beats the other. */
#if HY_BYTES == 64 && defined(HY_GENERIC)

INLINE vfloat max_float(vfloat a, vfloat b) { EACH(vfloat, a[i] > b[i] ? a[i] : b[i]); }
INLINE vfloat raise_float(vfloat v, vfloat in, const int by) { RAISED(16); }
INLINE vfloat choose_float(const float *table, vint index) { EACH(vfloat, table[index[i]]); }
INLINE vfloat look_up_float(const float *table, const uint8_t *codes) { EACH(vfloat, table[codes[i]]); }
INLINE float sum_float(vfloat v)
{
    for (int by = 8; by; by /= 2)
        for (int i = 0; i < by; i++) v[i] += v[i + by];
    return v[0];
}
INLINE unsigned above_float(vfloat v, float threshold)
{
    unsigned bits = 0;
    for (int i = 0; i < 16; i++) bits |= (unsigned)(v[i] > threshold) << i;
    return bits;
}
INLINE vbyte add_byte(vbyte a, vbyte b)
{
    EACH(vbyte, a[i] + b[i] > 127 ? 127 : a[i] + b[i] < -128 ? -128 : a[i] + b[i]);
}
INLINE vbyte max_byte(vbyte a, vbyte b) { EACH(vbyte, a[i] > b[i] ? a[i] : b[i]); }
INLINE vbyte look_up(const int8_t *table, vbyte index) { EACH(vbyte, table[index[i]]); }
INLINE vbyte zip_low(vbyte a, vbyte b) { EACH(vbyte, (i % 2 ? b[(i & 48) + i % 16 / 2] : a[(i & 48) + i % 16 / 2])); }
INLINE vbyte zip_high(vbyte a, vbyte b) { EACH(vbyte, (i % 2 ? b[(i & 48) + 8 + i % 16 / 2] : a[(i & 48) + 8 + i % 16 / 2])); }
INLINE vbyte load_rows(const uint8_t *text, const uint32_t *starts) { EACH(vbyte, text[starts[i & 48] + i % 16]); }
INLINE uint64_t above(vbyte a, vbyte b)
{
    uint64_t bits = 0;
    for (int i = 0; i < 64; i++) bits |= (uint64_t)(a[i] > b[i]) << i;
    return bits;
}

#elif HY_BYTES == 64

#define SIXTEEN(address) _mm_loadu_si128((const __m128i *)(address))
INLINE vbyte look_up(const int8_t *table, vbyte index)
{
    return (vbyte)_mm512_shuffle_epi8(_mm512_broadcast_i32x4(SIXTEEN(table)), (__m512i)index);
}
INLINE vbyte zip_low(vbyte a, vbyte b) { return (vbyte)_mm512_unpacklo_epi8((__m512i)a, (__m512i)b); }
INLINE vbyte zip_high(vbyte a, vbyte b) { return (vbyte)_mm512_unpackhi_epi8((__m512i)a, (__m512i)b); }
INLINE vbyte load_rows(const uint8_t *text, const uint32_t *starts)
{
    __m512i rows = _mm512_inserti32x4(_mm512_castsi128_si512(SIXTEEN(text + starts[0])), SIXTEEN(text + starts[16]), 1);
    return (vbyte)_mm512_inserti32x4(_mm512_inserti32x4(rows, SIXTEEN(text + starts[32]), 2), SIXTEEN(text + starts[48]), 3);
}
INLINE uint64_t above(vbyte a, vbyte b) { return _mm512_cmpgt_epi8_mask((__m512i)a, (__m512i)b); }
INLINE vbyte spread_top(vbyte v)
{
    const __m512i flipped = (__m512i)(v ^ 127);
    const __m256i half = _mm256_min_epu8(_mm512_castsi512_si256(flipped), _mm512_extracti64x4_epi64(flipped, 1));
    return (vbyte)_mm512_broadcastb_epi8(least_byte(half)) ^ 127;
}
#define HY_MASKS
INLINE uint64_t not_above(uint64_t lanes, vbyte a, vbyte b) { return _mm512_mask_cmple_epi8_mask(lanes, (__m512i)a, (__m512i)b); }

INLINE vfloat max_float(vfloat a, vfloat b) { return _mm512_max_ps(a, b); }
INLINE vfloat choose_float(const float *table, vint index)
{
    return _mm512_permutex2var_ps(_mm512_loadu_ps(table), (__m512i)index, _mm512_loadu_ps(table + 16));
}
INLINE vfloat look_up_float(const float *table, const uint8_t *codes)
{
    return choose_float(table, (vint)_mm512_cvtepu8_epi32(SIXTEEN(codes)));
}
INLINE float sum_float(vfloat v) { return _mm512_reduce_add_ps(v); }
INLINE vfloat raise_float(vfloat v, vfloat in, const int by)
{
#define BY(lanes) _mm512_alignr_epi32((__m512i)v, (__m512i)in, 16 - lanes)
    return (vfloat)(by == 1 ? BY(1) : by == 2 ? BY(2) : by == 4 ? BY(4) : BY(8));
#undef BY
}
INLINE unsigned above_float(vfloat v, float threshold)
{
    return _mm512_cmp_ps_mask(v, splat_float(threshold), _CMP_GT_OQ);
}
INLINE vbyte add_byte(vbyte a, vbyte b) { return (vbyte)_mm512_adds_epi8((__m512i)a, (__m512i)b); }
INLINE vbyte max_byte(vbyte a, vbyte b) { return (vbyte)_mm512_max_epi8((__m512i)a, (__m512i)b); }

#elif HY_BYTES == 32

INLINE vfloat raise_float(vfloat v, vfloat in, const int by)
{
    __m256i middle = (__m256i)_mm256_permute2f128_ps(in, v, 0x21);
    return (vfloat)(by == 1 ? _mm256_alignr_epi8((__m256i)v, middle, 12) : by == 2 ? _mm256_alignr_epi8((__m256i)v, middle, 8) : middle);
}
INLINE unsigned above_float(vfloat v, float threshold) { return _mm256_movemask_ps((vfloat)(v > threshold)); }

/* Non-negative floats order as their bits do, and the integer maximum leaves the multipliers free. */
INLINE vfloat max_float(vfloat a, vfloat b) { return (vfloat)_mm256_max_epi32((__m256i)a, (__m256i)b); }
INLINE vdouble max_double(vdouble a, vdouble b) { return _mm256_max_pd(a, b); }
INLINE vfloat shift_float(vfloat v, float in)
{
    return _mm256_blend_ps(_mm256_permutevar8x32_ps(v, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6)), splat_float(in), 1);
}
INLINE vdouble shift_double(vdouble v, double in)
{
    return _mm256_blend_pd(_mm256_permute4x64_pd(v, 0x90), splat_double(in), 1);
}
INLINE vfloat lower_float(vfloat v, vfloat in, const int by)
{
    __m256i middle = (__m256i)_mm256_permute2f128_ps(v, in, 0x21);
    return (vfloat)(by == 1 ? _mm256_alignr_epi8(middle, (__m256i)v, 4) : by == 2 ? _mm256_alignr_epi8(middle, (__m256i)v, 8) : middle);
}
INLINE vdouble lower_double(vdouble v, vdouble in, const int by) { return (vdouble)lower_float((vfloat)v, (vfloat)in, 2 * by); }
INLINE vfloat look_up_float(const float *table, const uint8_t *codes) /* in a table of 32 */
{
    const __m256i index = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)codes));
    const __m256 bit3 = (__m256)_mm256_slli_epi32(index, 28), bit4 = (__m256)_mm256_slli_epi32(index, 27);
#define EIGHT(from) _mm256_permutevar8x32_ps(_mm256_loadu_ps(table + from), index)
    return _mm256_blendv_ps(_mm256_blendv_ps(EIGHT(0), EIGHT(8), bit3), _mm256_blendv_ps(EIGHT(16), EIGHT(24), bit3), bit4);
#undef EIGHT
}
INLINE unsigned signs_float(vfloat v) { return _mm256_movemask_ps(v); }
INLINE unsigned signs_double(vdouble v) { return _mm256_movemask_pd(v); }
INLINE float sum_float(vfloat v)
{
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
}
INLINE vbyte add_byte(vbyte a, vbyte b) { return (vbyte)_mm256_adds_epi8((__m256i)a, (__m256i)b); }
INLINE vbyte max_byte(vbyte a, vbyte b) { return (vbyte)_mm256_max_epi8((__m256i)a, (__m256i)b); }
INLINE uint32_t above(vbyte a, vbyte b) { return (uint32_t)_mm256_movemask_epi8((__m256i)(a > b)); }
INLINE vbyte look_up(const int8_t *table, vbyte index)
{
    return (vbyte)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table)),
                                      (__m256i)index);
}
/* Interleaving works within 16-byte halves, so a vector holds two rows: text + starts[0] and text + starts[16]. */
INLINE vbyte zip_low(vbyte a, vbyte b) { return (vbyte)_mm256_unpacklo_epi8((__m256i)a, (__m256i)b); }
INLINE vbyte zip_high(vbyte a, vbyte b) { return (vbyte)_mm256_unpackhi_epi8((__m256i)a, (__m256i)b); }
INLINE vbyte load_rows(const uint8_t *text, const uint32_t *starts)
{
    return (vbyte)_mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)(text + starts[0]))),
                                          _mm_loadu_si128((const __m128i *)(text + starts[16])), 1);
}
INLINE vbyte spread_top(vbyte v) { return (vbyte)_mm256_broadcastb_epi8(least_byte((__m256i)(v ^ 127))) ^ 127; }

#else

INLINE vfloat shift_float(vfloat v, float in) { return (vfloat){in, v[0], v[1], v[2]}; }
INLINE vdouble shift_double(vdouble v, double in) { return (vdouble){in, v[0]}; }
INLINE vfloat lower_float(vfloat v, vfloat in, const int by) { EACH(vfloat, i + by < 4 ? v[(i + by) % 4] : in[(i + by) % 4]); }
INLINE vdouble lower_double(vdouble v, vdouble in, const int by) { return (void)by, (vdouble){v[1], in[0]}; }
INLINE vfloat look_up_float(const float *table, const uint8_t *codes) { EACH(vfloat, table[codes[i]]); }
#define SIGN(k) (signbit(v[k]) ? 1u << k : 0)
INLINE unsigned signs_float(vfloat v) { return SIGN(0) | SIGN(1) | SIGN(2) | SIGN(3); }
INLINE unsigned signs_double(vdouble v) { return SIGN(0) | SIGN(1); }
#undef SIGN
INLINE vfloat raise_float(vfloat v, vfloat in, const int by) { RAISED(4); }
INLINE unsigned above_float(vfloat v, float threshold) { return signs_float((vfloat)(v > threshold)); }
INLINE float sum_float(vfloat v) { return (v[0] + v[2]) + (v[1] + v[3]); }
INLINE vbyte load_rows(const uint8_t *text, const uint32_t *starts) { return AT(const vbyte, text + starts[0]); }
INLINE vbyte zip_low(vbyte a, vbyte b) { EACH(vbyte, i % 2 ? b[i / 2] : a[i / 2]); }
INLINE vbyte zip_high(vbyte a, vbyte b) { EACH(vbyte, i % 2 ? b[8 + i / 2] : a[8 + i / 2]); }

#if defined(__x86_64__)
INLINE vfloat max_float(vfloat a, vfloat b) { return _mm_max_ps(a, b); }
INLINE vdouble max_double(vdouble a, vdouble b) { return _mm_max_pd(a, b); }
INLINE vbyte add_byte(vbyte a, vbyte b) { return (vbyte)_mm_adds_epi8((__m128i)a, (__m128i)b); }
#elif defined(__aarch64__)
INLINE vfloat max_float(vfloat a, vfloat b) { return (vfloat)vmaxnmq_f32((float32x4_t)a, (float32x4_t)b); }
INLINE vdouble max_double(vdouble a, vdouble b) { return (vdouble)vmaxnmq_f64((float64x2_t)a, (float64x2_t)b); }
INLINE vbyte add_byte(vbyte a, vbyte b) { return (vbyte)vqaddq_s8((int8x16_t)a, (int8x16_t)b); }
#else
INLINE vfloat max_float(vfloat a, vfloat b) { EACH(vfloat, a[i] > b[i] ? a[i] : b[i]); }
INLINE vdouble max_double(vdouble a, vdouble b) { EACH(vdouble, a[i] > b[i] ? a[i] : b[i]); }
INLINE vbyte add_byte(vbyte a, vbyte b)
{
    EACH(vbyte, a[i] + b[i] > 127 ? 127 : a[i] + b[i] < -128 ? -128 : a[i] + b[i]);
}
#endif

#ifdef __aarch64__
INLINE vbyte max_byte(vbyte a, vbyte b) { return (vbyte)vmaxq_s8((int8x16_t)a, (int8x16_t)b); }
INLINE vbyte look_up(const int8_t *table, vbyte index) { return (vbyte)vqtbl1q_s8(vld1q_s8(table), (uint8x16_t)index); }
#else
INLINE vbyte max_byte(vbyte a, vbyte b) { return ((a > b) & a) | (~(a > b) & b); }
INLINE vbyte look_up(const int8_t *table, vbyte index) { EACH(vbyte, table[index[i]]); }
#endif

INLINE uint32_t above(vbyte a, vbyte b)
{
    vbyte greater = a > b;
    uint64_t halves[2];
    memcpy(halves, &greater, sizeof halves);
    uint32_t bits = 0;
    if (halves[0] | halves[1])
        for (int i = 0; i < HY_BYTES; i++) bits |= (uint32_t)(greater[i] & 1) << i;
    return bits;
}

#endif

/* Subnormal numbers are slow and here mean nothing. A kernel flushes them to zero and then restores its caller's mode. */
#if defined(__x86_64__)
INLINE uint64_t float_mode(void) { return _mm_getcsr(); }
INLINE void set_float_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }
#define FLUSH_TO_ZERO 0x8040
#elif defined(__aarch64__)
INLINE uint64_t float_mode(void)
{
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
INLINE void set_float_mode(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
#define FLUSH_TO_ZERO (1 << 24)
#else
INLINE uint64_t float_mode(void) { return 0; }
INLINE void set_float_mode(uint64_t mode) { (void)mode; }
#define FLUSH_TO_ZERO 0
#endif
