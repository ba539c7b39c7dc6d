/* The choice of instruction set, made at run time. */
#include <string.h>

#include "kernels.h"

extern const hy_kernels hy_portable, hy_avx2;
void hy_widen_avx512(hy_kernels *kernels), hy_widen_generic(hy_kernels *kernels);

static hy_kernels avx512, generic64;

__attribute__((constructor)) static void join_families(void)
{
#ifdef HY_TEST_KERNELS
    generic64 = hy_portable, generic64.name = "generic64";
    hy_widen_generic(&generic64);
#endif
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
        avx512 = hy_avx2, avx512.name = "avx512";
        hy_widen_avx512(&avx512);
    }
#endif
}

const hy_kernels *hy_choose_kernels(const char *name)
{
    if (avx512.name && (!name || !strcmp(name, avx512.name))) return &avx512;
#ifdef __x86_64__
    if ((!name || !strcmp(name, hy_avx2.name)) && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &hy_avx2;
#endif
    if (!name || !strcmp(name, hy_portable.name)) return &hy_portable;
    return generic64.name && !strcmp(name, generic64.name) ? &generic64 : NULL;
}
