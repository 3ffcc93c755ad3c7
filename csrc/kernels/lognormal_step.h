/* CORRELATE and the lognormal PROP in one, for a single step:
 *
 *     x = spot * exp(drift + A z),   A = scale * L
 *
 * Sizes: 1, assets.
 * Parameters: spot[asset], drift[asset], A's lower triangle by rows. Inputs z and outputs x:
 * [asset]. Twin: pricers/_kernels/lognormal_step.py.
 *
 * A z and its adjoint take no slots of their own, so more of a basket stays in the first cache. */

#define STEP_DRIFT(k) (ASSETS + (k))
#define STEP_FACTOR (2 * ASSETS)

INLINE void step_rows(const kernel_call *restrict c, int top, int rows)
{
    multiply_rows(c, c->param + STEP_FACTOR, c->x, 0, top, rows, 0);
    for (int k = top; k < top + rows; k++) {
        const vec spot = splat(c->param[k]), drift = splat(c->param[STEP_DRIFT(k)]);
        vec *x = OUT(k);
        block move, growth;
        EACH_VEC move[i] = x[i] + drift;
        exp_inline(growth, move);
        EACH_VEC x[i] = spot * growth[i];
    }
}

static void lognormal_step(const kernel_call *restrict c)
{
    int top = 0;
    for (; top < ASSETS % TILE_ROWS; top++) step_rows(c, top, 1);
    for (; top < ASSETS; top += TILE_ROWS) step_rows(c, top, TILE_ROWS);
}

INLINE void get_log_x_b(const kernel_call *restrict c, int k, int first, vec *restrict log_x_b)
{
    /* x = exp(log_x) */
    const vec *x_b = SEED(k), *x = Y(k);
    if (k + OUTER_ROWS < ASSETS) EACH_VEC __builtin_prefetch(Y(k + OUTER_ROWS) + i);
    block product;
    EACH_VEC log_x_b[i] = product[i] = x_b[i] * x[i];
    if (!first) return;
    /* log_x = log(spot) + drift + ... */
    const vec total = fold(product);
    c->lanes_b[STEP_DRIFT(k)] += total;
    c->lanes_b[k] += total * (1 / c->param[k]);
}

static void lognormal_step_b(const kernel_call *restrict c)
{
    /* ... + A z, so A_b += log_x_b z' ... */
    outer_product(c, 0, c->param_b + STEP_FACTOR, get_log_x_b);
    /* ... and z_b = A' log_x_b, which plain normals do not need. */
    for (int k = 0; c->has_outputs && k < ASSETS; k++) {
        block z_b;
        EACH_VEC z_b[i] = splat(0);
        for (int row = k; row < ASSETS; row++)
            EACH_VEC z_b[i] += c->param[STEP_FACTOR + ROW(row) + k] * SEED(row)[i] * Y(row)[i];
        EACH_VEC OUT(k)[i] = z_b[i];
    }
}

static void lognormal_step_d(const kernel_call *c)
{
    /* log_x_d = A_d z + A z_d + drift_d + spot_d / spot */
    multiply_lower(c, c->param_d + STEP_FACTOR, c->x, 0);
    multiply_lower(c, c->param + STEP_FACTOR, c->seeds, 1);
    for (int k = 0; k < ASSETS; k++) {
        const double shift = c->param_d[STEP_DRIFT(k)] + c->param_d[k] / c->param[k];
        EACH_VEC OUT(k)[i] = Y(k)[i] * (OUT(k)[i] + shift);
    }
}
