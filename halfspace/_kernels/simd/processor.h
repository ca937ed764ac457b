/* The widest vectors that an x86-64 processor and its operating system both support. */
#ifndef HALFSPACE_PROCESSOR_H
#define HALFSPACE_PROCESSOR_H

#include <cpuid.h>

enum { HS_SSE2, HS_AVX2, HS_AVX512 };

#define HS_ALL_OF(bits, wanted) (((bits) & (wanted)) == (wanted))

/* __builtin_cpu_supports needs a run-time library that not every toolchain links. */
static int hs_widest(void) {
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !HS_ALL_OF(c, bit_OSXSAVE | bit_AVX | bit_FMA))
        return HS_SSE2;
    /* The registers that the system saves when it switches threads. */
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!HS_ALL_OF(saved, 0x06) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2))
        return HS_SSE2;
    if (!HS_ALL_OF(saved, 0xe0) || !HS_ALL_OF(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL))
        return HS_AVX2;
    return HS_AVX512;
}

#endif
