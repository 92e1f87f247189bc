/* Doubles in the lanes of a register, their memory, and the thread's floating-point mode. */
#define _DEFAULT_SOURCE /* for madvise */
#include <fenv.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || FLT_EVAL_METHOD != 0
#error "the kernel needs plain IEEE 754 doubles"
#endif

#define ROWS 8 /* rows are summed in blocks of so many */
#define RECORD 4 /* the doubles that `load_records` takes from each place */

#ifndef INLINE /* a checked build is far quicker to make without the copies */
#define INLINE static inline __attribute__((always_inline)) TARGET
#endif

#if defined(AVX512)
#include <immintrin.h>
#define EXPORTED(name) eq_avx512_##name
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define LANES 8
typedef __m512d lanes;
#define load _mm512_loadu_pd
#define store _mm512_storeu_pd
#define all _mm512_set1_pd
#define fused _mm512_fmadd_pd
#define greater _mm512_max_pd
#define absolute _mm512_abs_pd
#define gather(x, at) \
    _mm512_set_pd((x)[(at)[7]], (x)[(at)[6]], (x)[(at)[5]], (x)[(at)[4]], (x)[(at)[3]], (x)[(at)[2]], (x)[(at)[1]], (x)[*(at)])
#define if_above(a, b, yes, no) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), no, yes)
#define two_to(k) _mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512((k) + all(0x1p52 + 1023)), 52))
#define binade(x) \
    (_mm512_or_pd(_mm512_castsi512_pd(_mm512_srli_epi64(_mm512_castpd_si512(x), 52)), all(0x1p52)) - all(0x1p52 + 1023))

/* Lane i of into[k] is entry k of record at[i]. */
INLINE void load_records(lanes *into, const double *x, const int32_t *at) {
    lanes pairs[4];
    for (int k = 0; k < 4; k++) {
        const int32_t *own = at + k / 2 * 4 + k % 2;
        lanes low = _mm512_castpd256_pd512(_mm256_loadu_pd(x + RECORD * (int64_t)own[0]));
        pairs[k] = _mm512_insertf64x4(low, _mm256_loadu_pd(x + RECORD * (int64_t)own[2]), 1);
    }
    for (int k = 0; k < 2; k++) {
        lanes a = k ? _mm512_unpackhi_pd(pairs[0], pairs[1]) : _mm512_unpacklo_pd(pairs[0], pairs[1]);
        lanes b = k ? _mm512_unpackhi_pd(pairs[2], pairs[3]) : _mm512_unpacklo_pd(pairs[2], pairs[3]);
        into[k] = _mm512_shuffle_f64x2(a, b, 0x88), into[k + 2] = _mm512_shuffle_f64x2(a, b, 0xdd);
    }
}

/* The way back, into records that lie side by side. */
INLINE void store_records(double *y, const lanes *from) {
    for (int i = 0; i < LANES; i++)
        for (int k = 0; k < RECORD; k++) y[RECORD * i + k] = from[k][i];
}

const char *EXPORTED(instructions)(void) {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? "AVX-512" : NULL;
}
#elif defined(__x86_64__) && !defined(PORTABLE)
#include <immintrin.h>
#define EXPORTED(name) eq_##name
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
typedef __m256d lanes;
#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define all _mm256_set1_pd
#define fused _mm256_fmadd_pd
#define greater _mm256_max_pd
#define gather(x, at) _mm256_set_pd((x)[(at)[3]], (x)[(at)[2]], (x)[(at)[1]], (x)[(at)[0]])
#define if_above(a, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_GT_OQ))
#define two_to(k) _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256((k) + all(0x1p52 + 1023)), 52))
#define binade(x) \
    (_mm256_or_pd(_mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x), 52)), all(0x1p52)) - all(0x1p52 + 1023))
#define absolute(x) _mm256_andnot_pd(all(-0.0), x)

INLINE void load_records(lanes *into, const double *x, const int32_t *at) {
    const double *a = x + RECORD * (int64_t)at[0], *b = x + RECORD * (int64_t)at[1];
    const double *c = x + RECORD * (int64_t)at[2], *d = x + RECORD * (int64_t)at[3];
    for (int k = 0; k < RECORD; k += 2) {
        lanes even = _mm256_loadu2_m128d(c + k, a + k), odd = _mm256_loadu2_m128d(d + k, b + k);
        into[k] = _mm256_unpacklo_pd(even, odd), into[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
}

INLINE void store_records(double *y, const lanes *from) {
    for (int k = 0; k < RECORD; k += 2) {
        _mm256_storeu2_m128d(y + 2 * RECORD + k, y + k, _mm256_unpacklo_pd(from[k], from[k + 1]));
        _mm256_storeu2_m128d(y + 3 * RECORD + k, y + RECORD + k, _mm256_unpackhi_pd(from[k], from[k + 1]));
    }
}

const char *EXPORTED(instructions)(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? "AVX2 and FMA" : NULL;
}
#else
#define EXPORTED(name) eq_##name
#define TARGET
#define LANES 1
typedef double lanes;
#define load(x) (*(x))
#define store(x, value) (*(x) = (value))
#define all(x) ((double)(x))
#define fused fma
#define greater fmax
#define gather(x, at) ((x)[*(at)])
#define if_above(a, b, yes, no) ((a) > (b) ? (yes) : (no))
#define two_to(k) ldexp(1.0, (int)(k))
#define binade(x) ((x) > 0 ? (double)ilogb(x) : 0.0)
#define absolute fabs
#define load_records(into, x, at) memcpy(into, (x) + RECORD * (int64_t)*(at), RECORD * sizeof(double))
#define store_records(y, from) memcpy(y, from, RECORD * sizeof(double))

const char *EXPORTED(instructions)(void) {
#if defined(FP_FAST_FMA) || defined(__aarch64__) || defined(PORTABLE)
    return "scalar FMA";
#else
    return NULL;
#endif
}
#endif

#define PARTS (ROWS / LANES)

/* A large chain is read all over, which takes twice as long in small pages. This is only advice. */
static void *in_large_pages(void *memory, size_t size) {
#ifdef MADV_HUGEPAGE
    size_t skipped = (size_t)(-(uintptr_t)memory % 4096);
    if (memory && size >> 22) madvise((char *)memory + skipped, size - skipped, MADV_HUGEPAGE);
#endif
    return memory;
}

static double *zeros(int64_t count) { /* with room to align them */
    return in_large_pages(calloc((size_t)count + 8, sizeof(double)), (size_t)count * sizeof(double));
}

static double *aligned(double *memory) { return memory + (size_t)(-(uintptr_t)memory % 64) / sizeof(double); }

/* The thread may round otherwise, or flush to zero. Takes the default mode, and tells whether that worked. */
static int take_default_mode(fenv_t *saved) {
    if (fegetenv(saved)) return 0;
    fesetenv(FE_DFL_ENV);
    volatile double one = 1, near = 0x1.8p-53, least = DBL_MIN, quarter = least / 4;
    if (one + near > one && -one - near < -one && one + near / 2 == one && quarter * 4 == least) return 1;
    fesetenv(saved);
    return 0;
}
