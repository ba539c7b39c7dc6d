/* The kernels for x86-64 with AVX2 and FMA. Only this file is compiled for them. */
#ifdef __x86_64__
#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define HY_FAMILY hy_avx2
#define HY_FAMILY_NAME "avx2"
#define HY_BYTES 32
#include "family.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
