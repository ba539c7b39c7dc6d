/* The kernels for x86-64 with AVX-512. Only this file is compiled for them. */
#ifdef __x86_64__
#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl,fma")
#endif

#define HY_WIDEN hy_widen_avx512
#include "wide_family.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
