/* The kernels that come in float and in double. The includer defines real, vreal, WIDE and NAME. */
#define PART ((int)(HY_BYTES / sizeof(real))) /* lanes in a machine vector */
#define V(address) AT(vreal, address)
#define LEAST_EXPONENT (WIDE ? HY_DOUBLE_EXPONENT : HY_FLOAT_EXPONENT)

#include "backward.h"
#include "hybrid.h"

#undef PART
#undef V
#undef LEAST_EXPONENT
#undef real
#undef vreal
#undef WIDE
#undef NAME
