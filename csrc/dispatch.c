/* The choice of instruction set, made at run time. */
#include <string.h>

#include "kernels.h"

extern const hy_kernels hy_portable, hy_avx2;

const hy_kernels *hy_choose_kernels(const char *name)
{
#ifdef __x86_64__
    if ((!name || !strcmp(name, hy_avx2.name)) && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &hy_avx2;
#endif
    return !name || !strcmp(name, hy_portable.name) ? &hy_portable : NULL;
}
