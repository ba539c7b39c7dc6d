/* The 64-byte kernels in the compiler's generic vectors. They are slow, and let any processor test that width. */
#pragma GCC diagnostic ignored "-Wpsabi"
#define HY_WIDEN hy_widen_generic
#define HY_GENERIC
#include "wide_family.h"
