/* PROP for lognormal assets, exact on any time grid:
 *
 *     x[t] = x[t - 1] * exp(drift[t] + scale[t] * w[t]),   x[-1] = spot
 *
 * Sizes: steps, assets.
 * Parameters: spot[asset], drift[step][asset], scale[step][asset]. Inputs w (correlated normals)
 * and outputs x: [step][asset]. Twin: pricers/_kernels/lognormal_prop.py.
 *
 * The derivatives are carried for log x, where a step is a sum. */

#define SPOT(k) (k)
#define DRIFT(t, k) ((1 + (t)) * ASSETS + (k))
#define SCALE(t, k) ((1 + STEPS + (t)) * ASSETS + (k))

static void lognormal_prop(const kernel_call *restrict c)
{
    for (int t = 0; t < STEPS; t++)
        for (int k = 0; k < ASSETS; k++) {
            const vec drift = splat(c->param[DRIFT(t, k)]), scale = splat(c->param[SCALE(t, k)]);
            const vec *w = X(AT(t, k)), *before = OUT(AT(t ? t - 1 : 0, k));
            const vec spot = splat(c->param[SPOT(k)]);
            vec *x = OUT(AT(t, k));
            block move, growth;
            EACH_VEC move[i] = mul_add(scale, w[i], drift);
            exp_inline(growth, move);
            if (t == 0) EACH_VEC x[i] = spot * growth[i];
            else EACH_VEC x[i] = before[i] * growth[i];
        }
}

static void lognormal_prop_b(const kernel_call *restrict c)
{
    for (int k = 0; k < ASSETS; k++) {
        block log_x_b;
        EACH_VEC log_x_b[i] = splat(0);
        for (int t = STEPS - 1; t >= 0; t--) {
            const vec *w = X(AT(t, k)), *x = Y(AT(t, k)), *x_b = SEED(AT(t, k));
            /* x[t] = exp(log_x) */
            EACH_VEC log_x_b[i] = mul_add(x_b[i], x[i], log_x_b[i]);
            /* log_x += drift + scale * w */
            c->lanes_b[DRIFT(t, k)] += fold(log_x_b);
            c->lanes_b[SCALE(t, k)] += fold_products(log_x_b, w);
            if (c->has_outputs) {
                const double scale = c->param[SCALE(t, k)];
                vec *w_b = OUT(AT(t, k));
                EACH_VEC w_b[i] = log_x_b[i] * scale;
            }
        }
        /* log_x = log(spot) */
        c->lanes_b[SPOT(k)] += fold(log_x_b) / c->param[SPOT(k)];
    }
}

static void lognormal_prop_d(const kernel_call *c)
{
    for (int k = 0; k < ASSETS; k++) {
        block log_x_d;
        EACH_VEC log_x_d[i] = splat(c->param_d[SPOT(k)] / c->param[SPOT(k)]);
        for (int t = 0; t < STEPS; t++) {
            const double drift_d = c->param_d[DRIFT(t, k)], scale_d = c->param_d[SCALE(t, k)];
            const double scale = c->param[SCALE(t, k)];
            const vec *w = X(AT(t, k)), *x = Y(AT(t, k)), *w_d = SEED(AT(t, k));
            vec *x_d = OUT(AT(t, k));
            EACH_VEC log_x_d[i] += drift_d + scale_d * w[i] + scale * w_d[i];
            EACH_VEC x_d[i] = x[i] * log_x_d[i];
        }
    }
}
