/* The spread s = vol * sqrt(expiry) at which Black's formula gives a price.
 *
 * Let x = |log(forward / strike)|, h = x / s, t = s / 2, and R(z) = N(-z) / n(z), Mills' ratio. In
 * units of the discounted sqrt(forward * strike), vega is n(h) exp(-t^2 / 2), and
 *
 *     time value = vega * (R(h - t) - R(h + t)),    headroom = vega * (R(t - h) + R(t + h)),
 *
 * where the headroom is the distance to the upper bound. The smaller of the two is solved in logs,
 * so nothing underflows in the wings. Twin: calibration/_market/implied_vol/european.py. */
#include "../scalar_math.h"
#include "trees.h"

static double mills(double z)
{
    if (z > 30) { /* erfc is about to underflow, and the asymptotic series is exact by now */
        double sum = 1;
        for (int k = 19; k > 0; k -= 2) sum = 1 - sum * k / (z * z);
        return sum / z;
    }
    const double w = z * SQRT_HALF, w2 = w * w;
    return 0.5 / INV_SQRT_2PI * erfc(w) * exp(w2) * (1 + fma(w, w, -w2));
}

/* R(h - t) - R(h + t). Where that would cancel, it is a Taylor series in t: the derivatives
 * D(n) of R(-z) at z = -h follow D(n + 1) = n D(n - 1) - h D(n). */
static double mills_difference(double h, double t)
{
    if (t > 0.5 || h * t > 0.75) return mills(h - t) - mills(h + t);
    double even = mills(h), odd = 1 - h * even, power = 2 * t, sum = power * odd;
    for (int n = 1; n < 30; n += 2) {
        even = n * even - h * odd;
        odd = (n + 1) * odd - h * even;
        power *= t * t / ((n + 1) * (n + 2));
        sum += power * odd;
        if (fabs(power * odd) < 1e-17 * sum) break;
    }
    return sum;
}

/* log(a / b), also where the ratio is out of range. */
static double log_ratio(double a, double b)
{
    return isnormal(a / b) ? log(a / b) : log(a) - log(b);
}

/* Both logs are concave in s. So from a start on the side where the function is too small,
 * Newton's method cannot overshoot, and Halley's correction only hastens it. */
static double black_spread(double x, double time_value, double headroom, double scale)
{
    const int low = time_value <= headroom;
    const double target = low ? time_value : headroom, depth = -2 * log_ratio(target, scale);
    double s = low ? fmax(x / sqrt(depth), time_value / scale / INV_SQRT_2PI)
                   : sqrt(2 * (depth + sqrt(fmax(depth * depth - x * x, 0))));
    for (int steps = 0; steps < 100; steps++) {
        const double h = x / s, t = s / 2;
        const double ratio = low ? mills_difference(h, t) : mills(t - h) + mills(t + h);
        const double miss = log_ratio(scale * INV_SQRT_2PI * ratio, target) - (h * h + t * t) / 2;
        const double run = low ? ratio : -ratio; /* the slope of `miss` is 1 / run */
        const double bend = (h * h - t * t) * (run / s) - 1;
        const double step = -miss * run / fmax(1 - miss * bend / 2, 0.5);
        s += step;
        if (fabs(step) <= 1e-6 * s) return s; /* the error left is about the cube of that */
    }
    return NAN;
}

void aad_black_spreads(int64_t count, const double *moneyness, const double *time_value,
                       const double *headroom, const double *scale, double *spreads)
{
    for (int64_t k = 0; k < count; k++)
        spreads[k] = black_spread(fabs(moneyness[k]), time_value[k], headroom[k], scale[k]);
}
