/* Scalar functions that the operation table needs and libm lacks. */
#ifndef AAD_SCALAR_MATH_H
#define AAD_SCALAR_MATH_H

#include <math.h>

#define INLINE static inline __attribute__((always_inline, unused))
#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

#define LN2 0.69314718055994530942
#define LN10 2.30258509299404568402
#define SQRT_HALF 0.70710678118654752440
#define INV_SQRT_2PI 0.39894228040143267794
#define TWO_OVER_SQRT_PI 1.12837916709551257390

/* The chain rule's product: zero if either factor is, even when the other is infinite or NaN.
 * It keeps a branch that was not taken out of every derivative. */
INLINE double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/* The part of maximum(a, b) that is owed to a. A tie is shared equally. */
INLINE double share(double a, double b) { return a > b ? 1 : a == b ? 0.5 : a < b ? 0 : NAN; }

INLINE double sign(double a) { return a > 0 ? 1 : a < 0 ? -1 : a == 0 ? 0 : NAN; }
INLINE double square(double a) { return a * a; }
INLINE double erf_slope(double a) { return TWO_OVER_SQRT_PI * exp(-a * a); }
INLINE double expit(double a) { return 1 / (1 + exp(-a)); }
INLINE double norm_pdf(double a) { return INV_SQRT_2PI * exp(-0.5 * a * a); }
INLINE double norm_cdf(double a) { return 0.5 * erfc(-SQRT_HALF * a); }

double logaddexp(double a, double b);
double floor_remainder(double a, double b); /* Python's a % b */
double floor_divide(double a, double b);    /* Python's a // b */
double norm_ppf(double p);

/* Numerators and denominators, highest power first, of the inverse normal's three ranges. */
extern const double PPF_CENTRE[2][8], PPF_TAIL[2][8], PPF_FAR_TAIL[2][8];

#endif
