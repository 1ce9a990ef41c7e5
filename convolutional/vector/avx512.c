/* The primitives for AVX-512BW. arithmetic.h says what each must do. */
#include "kernel.h"
#if CV_X86
/* The tests supply emulated intrinsics, and their own TARGET, where the CPU lacks these. */
#ifndef TARGET
#include <immintrin.h>
#define TARGET __attribute__((target("avx512bw")))
#endif

#define KERNEL cv_avx512
#define NAME "avx512bw"
typedef __m512i vec;
#include "arithmetic.h"

INLINE vec min16(vec a, vec b) { return _mm512_min_epi16(a, b); }
INLINE vec min32(vec a, vec b) { return _mm512_min_epi32(a, b); }
INLINE vec push(vec word, vec mask) { return _mm512_avg_epu16(word, mask); }
INLINE vec one_hot(vecu16 place) { return (vec)(1 << place); }
INLINE vec from_bytes(const void *p) { return _mm512_cvtepi8_epi16(_mm256_loadu_si256(p)); }

INLINE vec from_doubles(const void *p)
{
    __m256i low = (__m256i)_mm512_cvtpd_ps(_mm512_loadu_pd(p));
    __m256i high = (__m256i)_mm512_cvtpd_ps(_mm512_loadu_pd((const double *)p + 8));
    return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}

INLINE void store_halves(void *p, vec v) { _mm256_storeu_si256(p, _mm512_cvtepi32_epi16(v)); }

INLINE void zip(int metric, vec a, vec b, vec *out)
{
    vec low = metric == CV_INT16 ? _mm512_unpacklo_epi16(a, b) : _mm512_unpacklo_epi32(a, b);
    vec high = metric == CV_INT16 ? _mm512_unpackhi_epi16(a, b) : _mm512_unpackhi_epi32(a, b);
    const vec first = {0, 1, 8, 9, 2, 3, 10, 11}, second = {4, 5, 12, 13, 6, 7, 14, 15};
    out[0] = _mm512_permutex2var_epi64(low, first, high);
    out[1] = _mm512_permutex2var_epi64(low, second, high);
}

INLINE uint64_t zip_bits(int metric, vec a, vec b)
{
    const uint64_t even = 0x5555555555555555;
    if (metric == CV_INT16)
        return (_mm512_movepi8_mask(a) & even) | (_mm512_movepi8_mask(b) & ~even);
    return (_mm512_movepi16_mask(a) & even) | (_mm512_movepi16_mask(b) & ~even);
}

#include "loops.h"
#endif
