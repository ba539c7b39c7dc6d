/* The kernels for any processor: 16-byte vectors, which are SSE2 on x86-64 and NEON on AArch64. */
#define HY_FAMILY hy_portable
#define HY_FAMILY_NAME "portable"
#define HY_BYTES 16
#include "family.h"
