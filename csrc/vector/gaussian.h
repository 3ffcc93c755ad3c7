/* The normal density, distribution and quantile, and the error functions, on a block.
 * They follow the conventions of elementary.h. */

/* exp(-c x^2) for c a power of two. The rounding error of x^2 is kept: it is worth x^2 ulps. */
INLINE void bell(block y, const block x, double c)
{
    block high, low;
    EACH_VEC {
        const vec x2 = x[i] * x[i];
        high[i] = -c * x2;
        low[i] = -c * product_error(x[i], x[i], x2);
    }
    exp_in_range(y, high, low);
}

/* erfc(sqrt(c) x), for c x^2 < 700. */
INLINE void erfc_in_range(block y, const block x, double c)
{
    block u, t, scaled, weight;
    EACH_VEC u[i] = sqrt(c) * magnitude(x[i]), t[i] = (u[i] - 4) / (u[i] + 4);
    POLYNOMIAL(scaled, t, SCALED_ERFC);
    bell(weight, x, c);
    EACH_VEC {
        const vec tail = scaled[i] / (1 + 2 * u[i]) * weight[i];
        y[i] = pick(MASK(x[i] < 0), 2 - tail, tail);
    }
}

static void block_norm_pdf(vec *restrict y, const vec *restrict x)
{
    bell(y, x, 0.5);
    EACH_VEC y[i] = keep(within(x[i], 39), y[i] * INV_SQRT_2PI);
    UNLESS(within(x[i], 37) | MASK(magnitude(x[i]) >= 39), y, norm_pdf(LANE(x)));
}

static void block_ndtr(vec *restrict y, const vec *restrict x)
{
    block minus;
    EACH_VEC minus[i] = pick(MASK(x[i] > 9), splat(-9), -x[i]);
    erfc_in_range(y, minus, 0.5);
    EACH_VEC y[i] = keep(MASK(x[i] > -39), 0.5 * y[i]);
    UNLESS(MASK(x[i] > -37) | MASK(x[i] <= -39), y, norm_cdf(LANE(x)));
}

static void block_erfc(vec *restrict y, const vec *restrict x)
{
    erfc_in_range(y, x, 1);
    UNLESS(within(x[i], 26), y, erfc(LANE(x)));
}

static void block_erf(vec *restrict y, const vec *restrict x)
{
    block size, x2, near, far;
    EACH_VEC size[i] = pick(MASK(magnitude(x[i]) > 6), splat(6), magnitude(x[i]));
    EACH_VEC x2[i] = size[i] * size[i];
    POLYNOMIAL(near, x2, ERF_OVER_X);
    block_erfc(far, size);
    EACH_VEC y[i] = pick(MASK(size[i] < 1), x[i] * near[i], flip_sign_like(1 - far[i], x[i]));
}

/* The first two ranges of norm_ppf in scalar_math.c. */
static void block_ndtri(vec *restrict y, const vec *restrict p)
{
    block q, nearer, r, above, below;
    EACH_VEC q[i] = p[i] - 0.5, r[i] = 0.180625 - q[i] * q[i];
    POLYNOMIAL(above, r, PPF_CENTRE[0]);
    POLYNOMIAL(below, r, PPF_CENTRE[1]);
    EACH_VEC y[i] = q[i] * (above[i] / below[i]);

    EACH_VEC nearer[i] = pick(MASK(q[i] < 0), p[i], 1 - p[i]);
    log_in_range(r, nearer, NULL);
    EACH_VEC r[i] = square_root(-r[i]) - 1.6;
    POLYNOMIAL(above, r, PPF_TAIL[0]);
    POLYNOMIAL(below, r, PPF_TAIL[1]);
    EACH_VEC y[i] =
        pick(MASK(magnitude(q[i]) <= 0.425), y[i], flip_sign_like(above[i] / below[i], q[i]));
    UNLESS(MASK(nearer[i] > 1.4e-11), y, norm_ppf(LANE(p)));
}
