/* Which kernels this CPU can run. Compiled for the baseline, so safe to call anywhere. */
#include "kernel.h"

extern const cv_kernel cv_avx512, cv_avx2, cv_sse2, cv_neon;

const cv_kernel *cv_usable_kernel(int index)
{
    const cv_kernel *usable[3] = {NULL};
    int count = 0;
#if CV_X86
    /* These also check that the operating system saves the wider registers. */
    if (__builtin_cpu_supports("avx512bw"))
        usable[count++] = &cv_avx512;
    if (__builtin_cpu_supports("avx2"))
        usable[count++] = &cv_avx2;
    usable[count++] = &cv_sse2;
#elif CV_ARM
    usable[count++] = &cv_neon;
#endif
    return index < count ? usable[index] : NULL;
}
