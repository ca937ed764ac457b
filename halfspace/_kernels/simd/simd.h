/* The few things that Cython cannot say: a vector type and atomics. */
#ifndef HALFSPACE_SIMD_H
#define HALFSPACE_SIMD_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#ifndef __has_builtin
#define __has_builtin(name) 0
#endif

#define HS_INLINE static inline __attribute__((always_inline))

/* A vector goes through memory at a real call, so a hot function inlines all that it calls. */
#define HS_DISPATCH __attribute__((flatten))

#if !defined(HS_CHOSEN)
#define HS_INSTRUCTIONS "fixed"
#elif defined(__AVX512F__)
#define HS_INSTRUCTIONS "avx512"
#elif defined(__AVX2__)
#define HS_INSTRUCTIONS "avx2"
#else
#define HS_INSTRUCTIONS "sse2"
#endif

typedef double hs_lanes __attribute__((vector_size(64), aligned(64), may_alias));
typedef double hs_loose __attribute__((vector_size(64), aligned(8), may_alias));
typedef uint64_t hs_bits __attribute__((vector_size(64), aligned(64)));

#define HS_SIGN 0x8000000000000000u

/* Not const: GCC would split a known broadcast into eight stores. */
static hs_lanes hs_zero;

HS_INLINE hs_lanes hs_splat(double x) { return x - hs_zero; }
HS_INLINE hs_lanes hs_load(const double *p) { return *(const hs_loose *)p; }
HS_INLINE void hs_store(double *p, hs_lanes x) { *(hs_loose *)p = x; }
HS_INLINE hs_lanes hs_abs(hs_lanes x) { return (hs_lanes)((hs_bits)x & ~HS_SIGN); }
#define hs_lane(x, i) ((x)[i])

/* Clang unrolls the loop into eight scalar roots. */
HS_INLINE hs_lanes hs_sqrt(hs_lanes x) {
#if __has_builtin(__builtin_elementwise_sqrt)
    return __builtin_elementwise_sqrt(x);
#else
    hs_lanes root;
    _Pragma("omp simd") for (int i = 0; i < 8; i++) root[i] = sqrt(x[i]);
    return root;
#endif
}

/* Bit masks stand in for comparisons, which compilers unroll on narrower hardware. */
HS_INLINE hs_lanes hs_where_negative(hs_lanes test, hs_lanes yes, hs_lanes no) {
    hs_bits mask = -((hs_bits)test >> 63);
    return (hs_lanes)(((hs_bits)yes & mask) | ((hs_bits)no & ~mask));
}

/* `rounded` is a whole number plus 1.5 * 2^52, which leaves the number in the low bits. */
HS_INLINE hs_lanes hs_negate_if_odd(hs_lanes x, hs_lanes rounded) {
    return (hs_lanes)((hs_bits)x ^ ((hs_bits)rounded << 63));
}
HS_INLINE hs_lanes hs_scale_by_power(hs_lanes x, hs_lanes rounded) {
    return (hs_lanes)((hs_bits)x + ((hs_bits)rounded << 52));
}
HS_INLINE hs_lanes hs_exponent(hs_lanes x) {
    return (hs_lanes)(((hs_bits)x >> 52) | 0x4330000000000000u) - (4503599627370496.0 + 1023);
}

#ifdef __clang__
#define HS_PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define HS_PICK(a, b, ...) __builtin_shuffle(a, b, (hs_bits){__VA_ARGS__})
#endif

/* Three rounds of interleaving transpose eight vectors. */
HS_INLINE void hs_transpose(const hs_lanes *given, hs_lanes *rows) {
    hs_lanes next[8];
    for (int i = 0; i < 8; i++) rows[i] = given[i];
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < 4; i++) {
            next[2 * i] = HS_PICK(rows[i], rows[i + 4], 0, 8, 1, 9, 2, 10, 3, 11);
            next[2 * i + 1] = HS_PICK(rows[i], rows[i + 4], 4, 12, 5, 13, 6, 14, 7, 15);
        }
        for (int i = 0; i < 8; i++) rows[i] = next[i];
    }
}

/* Zeroed memory on a vector boundary, with the block's own address kept just before it. */
static inline void *hs_allocate(size_t bytes) {
    char *block = calloc(bytes + 72, 1);
    if (!block) return NULL;
    void **aligned = (void **)(((uintptr_t)block + 71) & ~(uintptr_t)63);
    aligned[-1] = block;
    return aligned;
}
static inline void hs_release(void *p) {
    if (p) free(((void **)p)[-1]);
}

#define hs_read_shared(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define hs_write_shared(p, value) __atomic_store_n(p, value, __ATOMIC_RELEASE)

#endif
