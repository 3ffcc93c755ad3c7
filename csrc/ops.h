/* The operation table: each operation's value, partials and second partials, written once.
 * The tape's sweeps, the dual numbers and the Monte Carlo replay are all generated from it.
 *
 * In a row, a and b are the arguments and y is the result. A name that NumPy or scipy.special
 * uses for a ufunc makes that ufunc work on recorded values. */
#ifndef AAD_OPS_H
#define AAD_OPS_H

#include "scalar_math.h"

/* clang-format off */

/*    name      value              dy/da                          d2y/da2 */
#define AAD_UNARY_OPS(X) \
    X(positive, a,                 1,                             0) \
    X(negative, -a,                -1,                            0) \
    X(absolute, fabs(a),           sign(a),                       0) \
    X(sqrt,     sqrt(a),           0.5 / y,                       -0.25 / (a * y)) \
    X(cbrt,     cbrt(a),           1 / (3 * y * y),               -2 / (9 * a * y * y)) \
    X(exp,      exp(a),            y,                             y) \
    X(exp2,     exp2(a),           LN2 * y,                       LN2 * LN2 * y) \
    X(expm1,    expm1(a),          exp(a),                        exp(a)) \
    X(log,      log(a),            1 / a,                         -1 / (a * a)) \
    X(log2,     log2(a),           1 / (LN2 * a),                 -1 / (LN2 * a * a)) \
    X(log10,    log10(a),          1 / (LN10 * a),                -1 / (LN10 * a * a)) \
    X(log1p,    log1p(a),          1 / (1 + a),                   -1 / square(1 + a)) \
    X(sin,      sin(a),            cos(a),                        -y) \
    X(cos,      cos(a),            -sin(a),                       -y) \
    X(tan,      tan(a),            1 + y * y,                     2 * y * (1 + y * y)) \
    X(arcsin,   asin(a),           1 / sqrt((1 - a) * (1 + a)),   a / pow((1 - a) * (1 + a), 1.5)) \
    X(arccos,   acos(a),           -1 / sqrt((1 - a) * (1 + a)),  -a / pow((1 - a) * (1 + a), 1.5)) \
    X(arctan,   atan(a),           1 / (1 + a * a),               -2 * a / square(1 + a * a)) \
    X(sinh,     sinh(a),           cosh(a),                       y) \
    X(cosh,     cosh(a),           sinh(a),                       y) \
    X(tanh,     tanh(a),           1 / square(cosh(a)),           -2 * y / square(cosh(a))) \
    X(arcsinh,  asinh(a),          1 / hypot(1, a),               -a / pow(1 + a * a, 1.5)) \
    X(arccosh,  acosh(a),          1 / sqrt((a - 1) * (a + 1)),   -a / pow((a - 1) * (a + 1), 1.5)) \
    X(arctanh,  atanh(a),          1 / ((1 - a) * (1 + a)),       2 * a / square((1 - a) * (1 + a))) \
    X(erf,      erf(a),            erf_slope(a),                  times(-2 * a, erf_slope(a))) \
    X(erfc,     erfc(a),           -erf_slope(a),                 times(2 * a, erf_slope(a))) \
    X(expit,    expit(a),          y * expit(-a),                 y * expit(-a) * (1 - 2 * y)) \
    X(norm_pdf, norm_pdf(a),       times(-a, y),                  times(a * a - 1, y)) \
    X(ndtr,     norm_cdf(a),       norm_pdf(a),                   times(-a, norm_pdf(a))) \
    X(ndtri,    norm_ppf(a),       1 / norm_pdf(y),               y / square(norm_pdf(y)))

/*    name, value,
 *        dy/da, dy/db,
 *        d2y/da2, d2y/dadb, d2y/db2 */
#define AAD_BINARY_OPS(X) \
    X(add,       a + b,                          1, 1,                          0, 0, 0) \
    X(subtract,  a - b,                          1, -1,                         0, 0, 0) \
    X(multiply,  a * b,                          b, a,                          0, 1, 0) \
    X(times,     times(a, b),                    b, a,                          0, 1, 0) \
    X(maximum,   a > b || a != a ? a : b,        share(a, b), share(b, a),      0, 0, 0) \
    X(minimum,   a < b || a != a ? a : b,        share(b, a), share(a, b),      0, 0, 0) \
    X(fmod,      fmod(a, b),                     1, -rint((a - y) / b),         0, 0, 0) \
    X(remainder, floor_remainder(a, b),          1, -rint((a - y) / b),         0, 0, 0) \
    X(divide,    a / b, \
          1 / b, -y / b, \
          0, -1 / (b * b), 2 * y / (b * b)) \
    X(power,     pow(a, b), \
          times(b, pow(a, b - 1)), times(y, log(a)), \
          times(b * (b - 1), pow(a, b - 2)), times(pow(a, b - 1), 1 + b * log(a)), \
          times(y, square(log(a)))) \
    X(arctan2,   atan2(a, b), \
          b / (a * a + b * b), -a / (a * a + b * b), \
          -2 * a * b / square(a * a + b * b), (a * a - b * b) / square(a * a + b * b), \
          2 * a * b / square(a * a + b * b)) \
    X(hypot,     hypot(a, b), \
          y == 0 ? 0 : a / y, y == 0 ? 0 : b / y, \
          b * b / (y * y * y), -a * b / (y * y * y), a * a / (y * y * y)) \
    X(logaddexp, logaddexp(a, b), \
          expit(a - b), expit(b - a), \
          expit(a - b) * expit(b - a), -expit(a - b) * expit(b - a), expit(a - b) * expit(b - a))

/* Steps are flat wherever they have a derivative. Those from `less` on are conditions: 1, 0, or
 * NaN for "unknown", so that a NaN on a path cannot hide inside a comparison.
 *    name           arity  value */
#define AAD_STEP_OPS(X) \
    X(floor,         1,     floor(a)) \
    X(frozen,        1,     a) /* counts as a constant */ \
    X(ceil,          1,     ceil(a)) \
    X(trunc,         1,     trunc(a)) \
    X(rint,          1,     rint(a)) \
    X(sign,          1,     sign(a)) \
    X(spacing,       1,     nextafter(a, copysign(INFINITY, a + 0.0)) - a) \
    X(binary_exponent, 1,   a == 0 || !isfinite(a) ? 0 : logb(a) + 1) \
    X(floor_divide,  2,     floor_divide(a, b)) \
    X(ulp_toward,    2,     nextafter(a, b) - a) \
    X(share,         2,     share(a, b)) \
    X(less,          2,     isunordered(a, b) ? NAN : a < b) \
    X(less_equal,    2,     isunordered(a, b) ? NAN : a <= b) \
    X(greater,       2,     isunordered(a, b) ? NAN : a > b) \
    X(greater_equal, 2,     isunordered(a, b) ? NAN : a >= b) \
    X(equal,         2,     isunordered(a, b) ? NAN : a == b) \
    X(not_equal,     2,     isunordered(a, b) ? NAN : a != b) \
    X(logical_and,   2,     a == 0 || b == 0 ? 0 : isunordered(a, b) ? NAN : 1) \
    X(logical_or,    2,     fabs(a) > 0 || fabs(b) > 0 ? 1 : isunordered(a, b) ? NAN : 0) \
    X(logical_xor,   2,     isunordered(a, b) ? NAN : (a != 0) != (b != 0)) \
    X(logical_not,   1,     a != a ? NAN : a == 0) \
    X(signbit,       1,     copysign(1, a) < 0) \
    X(isnan,         1,     a != a) \
    X(isinf,         1,     fabs(a) == INFINITY) \
    X(isfinite,      1,     fabs(a) < INFINITY)

/* Nodes that are not a formula in a and b.
 *    name            arity */
#define AAD_OTHER_OPS(X) \
    X(where,          3) /* b if a else c */ \
    X(sum,            0) /* of pool[a .. a+c) */ \
    X(dot,            0) /* of pool[a .. a+c) and pool[b .. b+c) */ \
    X(constant,       0) \
    X(input,          0) \
    X(normal,         0) \
    X(kernel_output,  0) /* of a kernel that Python runs between two stretches of a sweep */ \
    X(path_kernel,    0) /* the aad_call at pool[a]; its outputs follow it */ \
    X(path_output,    0) /* number b of the path kernel at node a */

/* clang-format on */

#define AAD_ENUM(name, ...) OP_##name,
enum {
    AAD_UNARY_OPS(AAD_ENUM) AAD_BINARY_OPS(AAD_ENUM) AAD_STEP_OPS(AAD_ENUM)
    AAD_OTHER_OPS(AAD_ENUM) OP_COUNT
};
#undef AAD_ENUM

INLINE int op_is_formula(int op) { return op >= 0 && op < OP_where; }
INLINE int op_is_step(int op) { return op >= OP_floor && op < OP_where; }
INLINE int op_is_condition(int op) { return op >= OP_less && op < OP_where; }

INLINE int op_arity(int op)
{
    static const unsigned char arity[OP_COUNT] = {
#define ONE(name, ...) 1,
#define TWO(name, ...) 2,
#define STEP(name, n, value) n,
#define OTHER(name, n) n,
        AAD_UNARY_OPS(ONE) AAD_BINARY_OPS(TWO) AAD_STEP_OPS(STEP) AAD_OTHER_OPS(OTHER)
#undef ONE
#undef TWO
#undef STEP
#undef OTHER
    };
    return arity[op];
}

INLINE double op_value(int op, double a, double b)
{
    switch (op) {
#define SMOOTH(name, value, ...) case OP_##name: return value;
#define STEP(name, n, value) case OP_##name: return value;
        AAD_UNARY_OPS(SMOOTH) AAD_BINARY_OPS(SMOOTH) AAD_STEP_OPS(STEP)
#undef SMOOTH
#undef STEP
    }
    return NAN;
}

INLINE double where_value(double condition, double yes, double no)
{
    return condition != condition ? NAN : condition != 0 ? yes : no;
}

/* dy/da for k = 0, dy/db for k = 1. */
INLINE double op_partial(int op, int k, double a, double b, double y)
{
    switch (op) {
#define UNARY(name, value, da, daa) case OP_##name: return da;
#define BINARY(name, value, da, db, ...) case OP_##name: return k ? (db) : (da);
        AAD_UNARY_OPS(UNARY) AAD_BINARY_OPS(BINARY)
#undef UNARY
#undef BINARY
    }
    return 0;
}

/* d2y/da2 for k = 0, d2y/dadb for k = 1, d2y/db2 for k = 2. */
INLINE double op_second(int op, int k, double a, double b, double y)
{
    switch (op) {
#define UNARY(name, value, da, daa) case OP_##name: return daa;
#define BINARY(name, value, da, db, daa, dab, dbb) \
    case OP_##name: return k == 0 ? (daa) : k == 1 ? (dab) : (dbb);
        AAD_UNARY_OPS(UNARY) AAD_BINARY_OPS(BINARY)
#undef UNARY
#undef BINARY
    }
    return 0;
}

/* Where both kinds share one numbering, the second partials follow the first. */
enum { FIRST_PARTIALS = 2 };

/* Whether the formula for partial k mentions `variable` ('a', 'b' or 'y'). */
int op_partial_reads(int op, int k, char variable);

#endif
