/* PROP for a one-factor futures curve, over one step:
 *
 *     y[k] = x[k] * exp(s[k] * z - s[k]^2 / 2)
 *
 * Sizes: contracts, 1. Parameters: s[contract], the step's standard deviation of each log price.
 * Inputs: x[contract], then z. Twin: pricers/_kernels/futures_prop.py. */

#define CONTRACTS (c->size[0])

static void futures_prop(const kernel_call *c)
{
    const vec *z = X(CONTRACTS);
    for (uint32_t k = 0; k < CONTRACTS; k++) {
        const double s = c->param[k];
        const vec *x = X(k);
        vec *y = OUT(k);
        block move, growth;
        EACH_VEC move[i] = mul_add(splat(s), z[i], splat(-0.5 * s * s));
        block_exp(growth, move);
        EACH_VEC y[i] = x[i] * growth[i];
    }
}

static void futures_prop_b(const kernel_call *c)
{
    const vec *z = X(CONTRACTS);
    block z_b;
    EACH_VEC z_b[i] = splat(0);
    for (uint32_t k = 0; k < CONTRACTS; k++) {
        const double s = c->param[k];
        const vec *x = X(k), *y = Y(k), *y_b = SEED(k);
        block move_b, shock;
        /* y = x * exp(move) */
        EACH_VEC move_b[i] = y_b[i] * y[i];
        if (c->has_outputs) {
            vec *x_b = OUT(k);
            EACH_VEC x_b[i] = move_b[i] / x[i];
        }
        /* move = s * z - s^2 / 2 */
        EACH_VEC shock[i] = z[i] - s, z_b[i] = mul_add(move_b[i], splat(s), z_b[i]);
        c->lanes_b[k] += fold_products(move_b, shock);
    }
    if (c->has_outputs) EACH_VEC OUT(CONTRACTS)[i] = z_b[i];
}

static void futures_prop_d(const kernel_call *c)
{
    const vec *z = X(CONTRACTS), *z_d = SEED(CONTRACTS);
    for (uint32_t k = 0; k < CONTRACTS; k++) {
        const double s = c->param[k], s_d = c->param_d[k];
        const vec *x = X(k), *y = Y(k), *x_d = SEED(k);
        vec *y_d = OUT(k);
        EACH_VEC y_d[i] = y[i] * (x_d[i] / x[i] + s_d * (z[i] - s) + s * z_d[i]);
    }
}

#undef CONTRACTS
