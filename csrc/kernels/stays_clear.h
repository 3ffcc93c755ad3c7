/* How far a path stays clear of a barrier on all its dates, with each indicator smoothed:
 *
 *     y = product of u^2 (3 - 2u),   u = (barrier - x) scale + 1/2, kept between 0 and 1
 *
 * Sizes: dates, 1. Parameters: barrier, scale. Inputs: x[date].
 * Twin: pricers/_kernels/stays_clear.py.
 *
 * Only a date on which u is strictly between 0 and 1 has a derivative, and few paths have one. */

INLINE vec clearance(const kernel_call *c, vec x) { return (c->param[0] - x) * c->param[1] + 0.5; }

/* The derivative of log(u^2 (3 - 2u)) where `inside` is set. Where y is 0, so are its slopes. */
INLINE vec log_slope(bits inside, vec u) { return keep(inside, 6 * (1 - u) / (u * (3 - 2 * u))); }

static void stays_clear(const kernel_call *restrict c)
{
    block y;
    EACH_VEC y[i] = splat(1);
    for (int date = 0; date < STEPS; date++) {
        const vec *x = X(date);
        EACH_VEC {
            vec u = clearance(c, x[i]);
            u = keep(~MASK(u < 0), pick(MASK(u > 1), splat(1), u));
            y[i] *= u * u * (3 - 2 * u);
        }
    }
    EACH_VEC OUT(0)[i] = y[i];
}

static void stays_clear_b(const kernel_call *restrict c)
{
    /* y = exp(the sum of the factors' logs) */
    block log_b;
    EACH_VEC log_b[i] = SEED(0)[i] * Y(0)[i];
    for (int date = 0; date < STEPS; date++) {
        const vec *x = X(date);
        vec *x_b = OUT(date);
        bits inside[VECS], either = {0};
        EACH_VEC either |= inside[i] = between(clearance(c, x[i]), 0, 1) & MASK(log_b[i] != 0);
        if (!any(either)) {
            EACH_VEC x_b[i] = splat(0);
            continue;
        }
        /* log(u^2 (3 - 2u)) */
        block u_b, room;
        EACH_VEC u_b[i] = log_b[i] * log_slope(inside[i], clearance(c, x[i]));
        /* u = (barrier - x) scale + 1/2 */
        EACH_VEC room[i] = keep(inside[i], c->param[0] - x[i]), x_b[i] = -u_b[i] * c->param[1];
        c->lanes_b[0] += fold(u_b) * c->param[1];
        c->lanes_b[1] += fold_products(u_b, room);
    }
}

static void stays_clear_d(const kernel_call *restrict c)
{
    block log_d;
    EACH_VEC log_d[i] = splat(0);
    for (int date = 0; date < STEPS; date++) {
        const vec *x = X(date), *x_d = SEED(date);
        EACH_VEC {
            const vec u = clearance(c, x[i]);
            const bits inside = between(u, 0, 1);
            if (!any(inside)) continue;
            const vec u_d =
                (c->param_d[0] - x_d[i]) * c->param[1] + (c->param[0] - x[i]) * c->param_d[1];
            log_d[i] += log_slope(inside, u) * keep(inside, u_d);
        }
    }
    EACH_VEC OUT(0)[i] = Y(0)[i] * log_d[i];
}
