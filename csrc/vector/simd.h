/* Vectors and blocks. This is the only file that knows one instruction set from another.
 *
 * A `vec` is one register of WIDTH doubles. A block is VECS of them, one path to a lane. The
 * arithmetic is the vector extension that GCC and Clang share. */
#ifndef AAD_SIMD_H
#define AAD_SIMD_H

#define VECS 8
#define LANES (VECS * WIDTH)

typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH), may_alias));
typedef vec block[VECS];
typedef double unaligned_vec __attribute__((vector_size(8 * WIDTH), may_alias, aligned(8)));

#if defined(__clang__)
#define UNROLLED /* Clang needs no hint */
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif
#define EACH_VEC UNROLLED for (int i = 0; i < VECS; i++)
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)
#define LANE(b) ((double *)(b))[lane]
#define SIGN_BIT 0x8000000000000000u

INLINE vec splat(double x) { return x - (vec){0}; }

/* What differs. A mask is all ones or all zeros in each lane. `signs` packs each lane's top bit. */
#if defined(ISA_AVX512)
#define HAS_FMA 1
INLINE vec mul_add(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
INLINE vec square_root(vec a) { return _mm512_sqrt_pd(a); }
INLINE uint64_t signs(bits a) { return _mm512_cmplt_epi64_mask((__m512i)a, (__m512i){0}); }
#elif defined(ISA_AVX2)
#define HAS_FMA 1
INLINE vec mul_add(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
INLINE vec square_root(vec a) { return _mm256_sqrt_pd(a); }
INLINE uint64_t signs(bits a) { return (uint64_t)_mm256_movemask_pd((vec)a); }
#else
#if defined(__aarch64__)
#define HAS_FMA 1
INLINE vec mul_add(vec a, vec b, vec c) { return (vec)vfmaq_f64(c, a, b); }
#else
#define HAS_FMA 0
INLINE vec mul_add(vec a, vec b, vec c) { return a * b + c; }
#endif
INLINE vec square_root(vec a)
{
    for (int k = 0; k < WIDTH; k++) a[k] = sqrt(a[k]);
    return a;
}
INLINE uint64_t signs(bits a) { return a[0] >> 63 | a[1] >> 63 << 1; }
#endif

#if defined(ISA_AVX512)
#define HAS_SMALL_TABLES
/* For each lane, the entry that the last four bits of `index` name. */
INLINE vec look_up_small(const double table[16], bits index)
{
    const vec first = _mm512_loadu_pd(table), second = _mm512_loadu_pd(table + 8);
    return _mm512_permutex2var_pd(first, (__m512i)index, second);
}

/* a 2^floor(k) */
INLINE vec times_power_of_two(vec a, vec k) { return _mm512_scalef_pd(a, k); }
#endif

/* For each lane, table[index] and its right-hand neighbour. */
INLINE void look_up_pairs(const double *table, const uint64_t index[WIDTH], vec *left, vec *right)
{
#if defined(ISA_AVX2)
    const vec even = _mm256_loadu2_m128d(table + index[2], table + index[0]);
    const vec odd = _mm256_loadu2_m128d(table + index[3], table + index[1]);
    *left = _mm256_unpacklo_pd(even, odd);
    *right = _mm256_unpackhi_pd(even, odd);
#elif defined(ISA_AVX512)
#define TWO_PAIRS(k) _mm256_loadu2_m128d(table + index[(k) + 2], table + index[k])
    const vec even = _mm512_insertf64x4(_mm512_castpd256_pd512(TWO_PAIRS(0)), TWO_PAIRS(4), 1);
    const vec odd = _mm512_insertf64x4(_mm512_castpd256_pd512(TWO_PAIRS(1)), TWO_PAIRS(5), 1);
#undef TWO_PAIRS
    *left = _mm512_unpacklo_pd(even, odd);
    *right = _mm512_unpackhi_pd(even, odd);
#else
    vec l = {0}, r = {0};
    UNROLLED for (int k = 0; k < WIDTH; k++) l[k] = table[index[k]], r[k] = table[index[k] + 1];
    *left = l, *right = r;
#endif
}

/* The same for a vector of indices. Reading them back from memory as scalars is cheaper than
 * picking them out of a register. */
INLINE void look_up_stored_pairs(const double *table, const bits *index, vec *left, vec *right)
{
    uint64_t each[WIDTH];
    UNROLLED for (int k = 0; k < WIDTH; k++) each[k] = ((const volatile uint64_t *)index)[k];
    look_up_pairs(table, each, left, right);
}

/* A whole number below 2^52, as an integer. */
INLINE bits whole_number(vec a) { return (bits)(a + 0x1p52) - (bits)splat(0x1p52); }

#if defined(ISA_AVX2) || defined(ISA_AVX512)
/* Blends, unlike shuffles, run on any unit. */
INLINE __m256d collect_four(const double *const *from, int offset)
{
#define ONE(k) _mm256_set1_pd(from[k][offset])
    const __m256d low = _mm256_blend_pd(ONE(0), ONE(1), 2);
    const __m256d high = _mm256_blend_pd(ONE(2), ONE(3), 8);
#undef ONE
    return _mm256_blend_pd(low, high, 12);
}
#endif

/* Numbers from anywhere in memory, as one vector. */
INLINE vec collect(const double *const from[WIDTH], int offset)
{
#if defined(ISA_AVX2)
    return collect_four(from, offset);
#elif defined(ISA_AVX512)
    const vec low = _mm512_castpd256_pd512(collect_four(from, offset));
    return _mm512_insertf64x4(low, collect_four(from + 4, offset), 1);
#else
    vec result = {0};
    UNROLLED for (int k = 0; k < WIDTH; k++) result[k] = from[k][offset];
    return result;
#endif
}

/* The lanes of a block that `lanes` names. */
INLINE vec gather(const block b, const int lanes[WIDTH])
{
    const double *from[WIDTH];
    UNROLLED for (int k = 0; k < WIDTH; k++) from[k] = (const double *)b + lanes[k];
    return collect(from, 0);
}

INLINE bits rotate_left_24(bits a)
{
#if defined(ISA_AVX2) /* it has no rotation, but one shuffle can move whole bytes */
    const uint64_t even = 0x0403020100070605, odd = 0x0c0b0a09080f0e0d;
    return (bits)_mm256_shuffle_epi8((__m256i)a, (__m256i)(bits){even, odd, even, odd});
#else
    return a << 24 | a >> 40;
#endif
}

#define MASK(comparison) ((bits)(comparison))

/* A bit for each lane in which a >= b. */
INLINE uint64_t lanes_at_least(vec a, vec b)
{
#if defined(ISA_AVX512)
    return _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ);
#else
    return signs(MASK(a >= b));
#endif
}

INLINE int any(bits mask) { return signs(mask) != 0; }
INLINE vec keep(bits mask, vec a) { return (vec)(mask & (bits)a); }
INLINE vec nan_where(bits mask, vec a) { return (vec)(mask | (bits)a); }
INLINE vec magnitude(vec a) { return (vec)((bits)a & ~SIGN_BIT); }
INLINE vec flip_sign_like(vec a, vec model) { return (vec)((bits)a ^ ((bits)model & SIGN_BIT)); }

INLINE vec pick(bits mask, vec yes, vec no)
{
#if defined(ISA_AVX2)
    return _mm256_blendv_pd(no, yes, (vec)mask);
#else
    return (vec)((mask & (bits)yes) | (~mask & (bits)no));
#endif
}

/* These give b if either is NaN. */
#if defined(ISA_AVX512)
INLINE vec larger(vec a, vec b) { return _mm512_max_pd(a, b); }
INLINE vec smaller(vec a, vec b) { return _mm512_min_pd(a, b); }
#elif defined(ISA_AVX2)
INLINE vec larger(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE vec smaller(vec a, vec b) { return _mm256_min_pd(a, b); }
#else
INLINE vec larger(vec a, vec b) { return pick(MASK(a > b), a, b); }
INLINE vec smaller(vec a, vec b) { return pick(MASK(a < b), a, b); }
#endif

/* `result`, but NaN wherever `a` is. */
INLINE vec unless_nan(vec a, vec result)
{
#if defined(ISA_AVX512)
    return _mm512_mask_mov_pd(a, _mm512_cmp_pd_mask(a, a, _CMP_ORD_Q), result);
#else
    return nan_where(MASK(a != a), result);
#endif
}

/* The largest magnitude in each lane of a block. A NaN either is the result or is left out. */
INLINE vec largest_magnitude(const block b)
{
#if defined(ISA_AVX512)
#define OF_TWO(x, y) _mm512_range_pd(x, y, 11)
    const vec first = OF_TWO(OF_TWO(b[0], b[1]), OF_TWO(b[2], b[3]));
    return OF_TWO(first, OF_TWO(OF_TWO(b[4], b[5]), OF_TWO(b[6], b[7])));
#undef OF_TWO
#else
    vec largest = magnitude(b[0]);
    UNROLLED for (int i = 1; i < VECS; i++) largest = larger(magnitude(b[i]), largest);
    return largest;
#endif
}

/* 1 if a is the larger, a half at a tie, and else 0. */
INLINE vec share_of_first(vec a, vec b)
{
#if defined(ISA_AVX512)
    const vec at_tie = _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ), splat(0.5));
    return _mm512_mask_mov_pd(at_tie, _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), splat(1));
#else
    return keep(MASK(a > b), splat(0.5)) + keep(MASK(a >= b), splat(0.5));
#endif
}

/* a * b, except that zero times anything is zero. */
INLINE vec guarded_product(vec a, vec b)
{
#if defined(ISA_AVX512)
    const __mmask8 nonzero = _mm512_cmp_pd_mask(b, splat(0), _CMP_NEQ_UQ);
    return _mm512_maskz_mul_pd(_mm512_mask_cmp_pd_mask(nonzero, a, splat(0), _CMP_NEQ_UQ), a, b);
#else
    return keep(MASK(a != 0) & MASK(b != 0), a * b);
#endif
}

/* a * b - product, exactly, where `product` is a * b rounded. */
INLINE vec product_error(vec a, vec b, vec product)
{
    if (HAS_FMA) return mul_add(a, b, -product);
    const vec a_big = a * (0x1p27 + 1), b_big = b * (0x1p27 + 1); /* Dekker's splitting */
    const vec a_high = a_big - (a_big - a), a_low = a - a_high;
    const vec b_high = b_big - (b_big - b), b_low = b - b_high;
    return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

INLINE double across(vec a)
{
    double total = a[0] + a[WIDTH / 2];
    UNROLLED for (int k = 1; k < WIDTH / 2; k++) total += a[k] + a[k + WIDTH / 2];
    return total;
}

/* The sum of a block's vectors, in a fixed order. */
INLINE vec fold(const block b)
{
    return ((b[0] + b[1]) + (b[2] + b[3])) + ((b[4] + b[5]) + (b[6] + b[7]));
}

#endif
