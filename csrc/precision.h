/* The kernels that come in float and in double. The includer defines real, vreal, WIDE and NAME. */
#define PART ((int)(HY_BYTES / sizeof(real))) /* lanes in a machine vector */
#define V(address) AT(vreal, address)
#define LEAST_EXPONENT (WIDE ? HY_DOUBLE_EXPONENT : HY_FLOAT_EXPONENT)

/* 2^exponent, held within the normal range but for 0 below it. */
INLINE double NAME(power)(int exponent)
{
    uint64_t bits = exponent < -1022 ? 0 : (uint64_t)((exponent < 1023 ? exponent : 1023) + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

#include "backward.h"
#include "hybrid.h"

#undef PART
#undef V
#undef LEAST_EXPONENT
#undef real
#undef vreal
#undef WIDE
#undef NAME
