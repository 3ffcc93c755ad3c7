/* exp, log and their relatives on a block. In every function, y and x are different blocks.
 *
 * Each works on the arguments that simulations meet, and hands any other lane (overflow,
 * subnormals, infinities, NaN) to libm. A step is done for the whole block before the next one
 * starts, which gives the processor eight independent chains to overlap. */
#include "coefficients.h"

#define LN2_HIGH 0x1.62e42fee00000p-1 /* its last 21 bits are zero, so k * LN2_HIGH is exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the low bits */

#define POLYNOMIAL(y, x, coefficients)                                                   \
    do {                                                                                 \
        EACH_VEC y[i] = splat((coefficients)[0]);                                        \
        UNROLLED for (int term = 1; term < LENGTH(coefficients); term++)                 \
            EACH_VEC y[i] = mul_add(y[i], x[i], splat((coefficients)[term]));            \
    } while (0)

/* Redoes with `scalar` the lanes where `ordinary`, a mask for vector i, is not set. */
#define UNLESS(ordinary, y, scalar)                                                      \
    do {                                                                                 \
        bits all = ~(bits){0};                                                           \
        EACH_VEC all &= (ordinary);                                                      \
        if (__builtin_expect(any(~all), 0))                                              \
            for (int i = 0; i < VECS; i++)                                               \
                for (int k = 0, lane = i * WIDTH; k < WIDTH; k++, lane++)                \
                    if (!(ordinary)[k]) LANE(y) = (scalar);                              \
    } while (0)

INLINE bits between(vec x, double low, double high) { return MASK(x > low) & MASK(x < high); }
INLINE bits within(vec x, double bound) { return MASK(magnitude(x) < bound); }

/* Whether every |x| is under `bound`. Integer sums do it, which leaves the FMA units free. */
INLINE int all_within(const block x, double bound)
{
    bits carries = {0};
    EACH_VEC carries |= (bits)magnitude(x[i]) + (SIGN_BIT - (bits)splat(bound));
    return __builtin_expect(signs(carries) == 0, 1);
}

/* x + low = k log 2 + r, with k left in the exponent's bits. `low` is tiny, or NULL. */
INLINE void exp_reduce(bits k_bits[VECS], block r, const block x, const vec *low)
{
    EACH_VEC {
        const vec rounded = mul_add(x[i], splat(1 / LN2), splat(ROUNDER)), k = rounded - ROUNDER;
        r[i] = mul_add(k, splat(-LN2_LOW), mul_add(k, splat(-LN2_HIGH), x[i]));
        if (low) r[i] += low[i];
        k_bits[i] = (bits)rounded << 52;
    }
}

#define EXP_REDUCED 0.346 /* below it, k is zero */

#if defined(HAS_SMALL_TABLES)
/* With k in sixteenths, r is so small that the series needs five terms fewer. */
INLINE void exp_in_range(block y, const block x, const vec *low)
{
    block k, r, power, p;
    EACH_VEC {
        const vec rounded = mul_add(x[i], splat(1 / LN2), splat(ROUNDER / 16));
        k[i] = rounded - ROUNDER / 16;
        r[i] = mul_add(k[i], splat(-LN2_LOW), mul_add(k[i], splat(-LN2_HIGH), x[i]));
        if (low) r[i] += low[i];
        power[i] = look_up_small(EXP_SIXTEENTHS, (bits)rounded);
    }
    POLYNOMIAL(p, r, EXP_SHORT_REST);
    EACH_VEC p[i] = mul_add(p[i], r[i], splat(1)) * r[i];
    EACH_VEC y[i] = times_power_of_two(mul_add(p[i], power[i], power[i]), k[i]);
}

/* That gives NaN for NaN, so this need not find one. */
INLINE int suits_exp(const block x) { return !any(~within(largest_magnitude(x), 708)); }

INLINE void exp_of_reduced(block y, const block r) { exp_in_range(y, r, NULL); }
#else
/* Half a block at a time, for which sixteen registers are enough. y may be r. */
INLINE void exp_of_reduced(block y, const block r)
{
    UNROLLED for (int first = 0; first < VECS; first += VECS / 2) {
#define EACH_OF_HALF UNROLLED for (int i = first; i < first + VECS / 2; i++)
        block p;
        EACH_OF_HALF p[i] = splat(EXP_REST[0]);
        UNROLLED for (int term = 1; term < LENGTH(EXP_REST); term++)
            EACH_OF_HALF p[i] = mul_add(p[i], r[i], splat(EXP_REST[term]));
        EACH_OF_HALF y[i] = mul_add(mul_add(p[i], r[i], splat(1)), r[i], splat(1));
#undef EACH_OF_HALF
    }
}

INLINE void exp_in_range(block y, const block x, const vec *low)
{
    bits k_bits[VECS];
    block r, p;
    exp_reduce(k_bits, r, x, low);
    exp_of_reduced(p, r);
    EACH_VEC y[i] = (vec)((bits)p[i] + k_bits[i]);
}

INLINE int suits_exp(const block x) { return all_within(x, 708); }
#endif

static __attribute__((noinline)) void block_exp(vec *restrict y, const vec *restrict x)
{
    exp_in_range(y, x, NULL);
    if (!all_within(x, 708)) UNLESS(within(x[i], 708), y, exp(LANE(x)));
}

/* block_exp for blocks that a kernel holds in registers. Only copies of them go to memory. */
INLINE void exp_by_call(block y, const block x)
{
    block in, out;
    EACH_VEC in[i] = x[i];
    block_exp(out, in);
    EACH_VEC y[i] = out[i];
}

INLINE void exp_inline(block y, const block x)
{
    if (__builtin_expect(suits_exp(x), 1)) exp_in_range(y, x, NULL);
    else exp_by_call(y, x);
}

static void block_expm1(vec *restrict y, const vec *restrict x)
{
    bits k_bits[VECS];
    block r, p;
    exp_reduce(k_bits, r, x, NULL);
    POLYNOMIAL(p, r, EXP_REST);
    EACH_VEC {
        const vec scale = (vec)((bits)splat(1) + k_bits[i]);
        const vec rest = mul_add(p[i] * r[i], r[i], r[i]);
        y[i] = pick(MASK(x[i] == 0), x[i], mul_add(scale, rest, scale - 1));
    }
    UNLESS(within(x[i], 708), y, expm1(LANE(x)));
}

static void block_tanh(vec *restrict y, const vec *restrict x)
{
    block twice, e;
    EACH_VEC twice[i] = pick(MASK(magnitude(x[i]) > 20), splat(40), 2 * magnitude(x[i]));
    block_expm1(e, twice);
    EACH_VEC y[i] = flip_sign_like(e[i] / (e[i] + 2), x[i]);
}

static void block_expit(vec *restrict y, const vec *restrict x)
{
    block minus, e; /* smoothed indicators have huge arguments, and exp(-700) is as good as 0 */
    EACH_VEC minus[i] = pick(MASK(x[i] > 700), splat(-700), -x[i]);
    EACH_VEC minus[i] = keep(~MASK(x[i] < -710), minus[i]);
    block_exp(e, minus);
    EACH_VEC y[i] = keep(~MASK(x[i] < -710), 1 / (1 + e[i]));
}

/* x = 2^k (1 + f) with 1 + f between sqrt(1/2) and sqrt(2). With s = f / (2 + f),
 * log(1 + f) = 2 atanh(s) = 2s + s * rest. */
INLINE void log_parts(block k, block f, block s, block rest, const block x)
{
    const uint64_t one = 0x3ff0000000000000u, root_half = 0x3fe6a09e667f3bcdu;
    block s2;
    EACH_VEC {
        const bits exponent = ((bits)x[i] + (one - root_half)) >> 52;
        k[i] = (vec)(exponent | (bits)splat(0x1p52)) - (0x1p52 + 1023);
        f[i] = (vec)((bits)x[i] - (exponent << 52) + one) - 1;
        s[i] = f[i] / (2 + f[i]);
        s2[i] = s[i] * s[i];
    }
    POLYNOMIAL(rest, s2, LOG_REST);
    EACH_VEC rest[i] *= s2[i];
}

/* log(x) + low. Since 2s = f - s f, the rounding error of s only touches a small term. */
INLINE void log_in_range(block y, const block x, const vec *low)
{
    block k, f, s, rest;
    log_parts(k, f, s, rest, x);
    EACH_VEC {
        const vec small = mul_add(k[i], splat(LN2_LOW), low ? low[i] : splat(0));
        y[i] = mul_add(k[i], splat(LN2_HIGH), f[i] + mul_add(s[i], rest[i] - f[i], small));
    }
}

static void block_log(vec *restrict y, const vec *restrict x)
{
    log_in_range(y, x, NULL);
    UNLESS(between(x[i], DBL_MIN, INFINITY), y, log(LANE(x)));
}

static void block_log1p(vec *restrict y, const vec *restrict x)
{
    block sum, lost;
    EACH_VEC sum[i] = 1 + x[i], lost[i] = (x[i] - (sum[i] - 1)) / sum[i];
    log_in_range(y, sum, lost);
    EACH_VEC y[i] = pick(MASK(x[i] == 0), x[i], y[i]);
    UNLESS(between(x[i], -1, 0x1p52), y, log1p(LANE(x)));
}

/* exp(b log x), with the logarithm carried in two doubles. */
static void block_power(vec *restrict y, const vec *x, const vec *b)
{
    block k, f, s, rest, high, low;
    log_parts(k, f, s, rest, x);
    EACH_VEC {
        const vec sf = s[i] * f[i];
        const vec s_low = ((f[i] - 2 * s[i]) - sf - product_error(s[i], f[i], sf)) / (2 + f[i]);
        const vec whole = k[i] * LN2_HIGH, rough = whole + 2 * s[i];
        const vec tail =
            ((whole - rough) + 2 * s[i]) + (s[i] * rest[i] + (2 * s_low + k[i] * LN2_LOW));
        const vec log_high = rough + tail, log_low = (rough - log_high) + tail;
        high[i] = b[i] * log_high;
        low[i] = mul_add(b[i], log_low, product_error(b[i], log_high, high[i]));
    }
    exp_in_range(y, high, low);
    UNLESS(between(x[i], DBL_MIN, INFINITY) & within(high[i], 32) & within(b[i], 0x1p500), y,
           pow(LANE(x), LANE(b)));
}
