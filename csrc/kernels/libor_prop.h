/* PROP for the LIBOR market model in the spot measure, over several periods.
 *
 * The state of forward L is u = tenor (L + shift) / (1 - tenor shift), and a[k] is its vector of
 * vols times the root of the step. The tape does both scalings. With q = u / (1 + u), a step is
 *
 *     v[k]  = sum over live j <= k of a[j] q[j]
 *     u^[k] = u[k] exp(a[k] . (v[k] + z - a[k] / 2))     log-Euler, the predictor
 *     u[k]  = u^[k] exp(a[k] . (v^[k] - v[k]) / 2)       the corrector, with v^ made from u^
 *
 * Forward k is live in periods 0 to k, and then keeps the value at which it fixed.
 *
 * Sizes: periods, forwards, factors, steps in a period, corrected (0 or 1), surface (0 or 1).
 * Parameters: a[period][forward][factor] for a surface, else a[periods to reset][factor].
 * Inputs: u[forward], z[step][factor]. Outputs: u[forward].
 * Saved for each step: each live q, then the last v[factor]; each with its ^ twin after it.
 * The derivatives are carried for log u. Twin: pricers/_kernels/libor_prop.py. */

#define PERIODS (c->size[0])
#define FORWARDS (c->size[1])
#define SUBSTEPS (c->size[3])
#define VOLS(period, k) ((c->size[5] ? (period) * FORWARDS + (k) : (k) - (period)) * factors)
#define NORMAL(step, f) (FORWARDS + (step) * factors + (f))
#define EACH_FACTOR for (uint32_t f = 0; f < factors; f++)

/* Compiles a sweep once for each scheme, for one factor and for many. */
#define SPECIALISED(sweep)                                     \
    (c->size[2] == 1 ? (c->size[4] ? sweep(c, 1, 1) : sweep(c, 1, 0)) \
                     : (c->size[4] ? sweep(c, c->size[2], 1) : sweep(c, c->size[2], 0)))

/* The corrector's exponent is nearly always so small that six terms reach full precision. */
INLINE void exp_of_small(block y, const block x)
{
    static const double series[] = {1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
    POLYNOMIAL(y, x, series);
    UNLESS(within(x[i], 0.005), y, exp(LANE(x)));
}

INLINE void copy_block(vec *restrict to, const vec *restrict from) { EACH_VEC to[i] = from[i]; }

INLINE void libor_forward(const kernel_call *c, const uint32_t factors, const int corrected)
{
    const uint32_t *saved = c->out + FORWARDS;
#define SAVE(value) do { if (c->saves) copy_block(c->slots[*saved++], value); } while (0)
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] = X(k)[i];
    for (uint32_t step = 0; step < PERIODS * SUBSTEPS; step++) {
        const uint32_t period = step / SUBSTEPS;
        block v[MOST_FACTORS], v_hat[MOST_FACTORS];
        EACH_FACTOR EACH_VEC v[f][i] = v_hat[f][i] = splat(0);
        for (uint32_t k = period; k < FORWARDS; k++) {
            const double *a = c->param + VOLS(period, k);
            vec *u = OUT(k);
            block q, move, growth, u_hat;
            EACH_VEC move[i] = splat(0);
            EACH_VEC q[i] = u[i] / (1 + u[i]);
            SAVE(q);
            EACH_FACTOR {
                const vec a_f = splat(a[f]), *z = X(NORMAL(step, f));
                EACH_VEC v[f][i] = mul_add(a_f, q[i], v[f][i]);
                EACH_VEC move[i] = mul_add(a_f, v[f][i] + (z[i] - 0.5 * a_f), move[i]);
            }
            block_exp(growth, move);
            EACH_VEC u_hat[i] = u[i] * growth[i];
            if (!corrected) {
                EACH_VEC u[i] = u_hat[i];
                continue;
            }
            EACH_VEC q[i] = u_hat[i] / (1 + u_hat[i]), move[i] = splat(0);
            SAVE(q);
            EACH_FACTOR {
                const vec a_f = splat(a[f]);
                EACH_VEC v_hat[f][i] = mul_add(a_f, q[i], v_hat[f][i]);
                EACH_VEC move[i] = mul_add(0.5 * a_f, v_hat[f][i] - v[f][i], move[i]);
            }
            exp_of_small(growth, move);
            EACH_VEC u[i] = u_hat[i] * growth[i];
        }
        EACH_FACTOR {
            SAVE(v[f]);
            if (corrected) SAVE(v_hat[f]);
        }
    }
#undef SAVE
}

static void libor_prop(const kernel_call *c) { SPECIALISED(libor_forward); }

/* The outputs hold the adjoint of log u until the end. Each v is unwound from its saved last value
 * as the sweep goes back up the curve. */
INLINE void libor_adjoint(const kernel_call *c, const uint32_t factors, const int corrected)
{
    const uint32_t *saved = c->seeds; /* the saved values end where the seeds start */
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] = SEED(k)[i] * Y(k)[i];
    for (uint32_t step = PERIODS * SUBSTEPS; step-- > 0;) {
        const uint32_t period = step / SUBSTEPS;
        block v[MOST_FACTORS], v_hat[MOST_FACTORS], v_b[MOST_FACTORS], v_hat_b[MOST_FACTORS];
        for (uint32_t f = factors; f-- > 0;) {
            if (corrected) copy_block(v_hat[f], c->slots[*--saved]);
            copy_block(v[f], c->slots[*--saved]);
            EACH_VEC v_b[f][i] = v_hat_b[f][i] = splat(0);
        }
        for (uint32_t k = FORWARDS; k-- > period;) {
            const double *a = c->param + VOLS(period, k);
            const vec *q_hat = corrected ? c->slots[*--saved] : NULL, *q = c->slots[*--saved];
            vec *restrict u_b = OUT(k), a_b[MOST_FACTORS];
            EACH_FACTOR a_b[f] = splat(0);
            EACH_VEC {
                vec u_hat_b = u_b[i], q_b = splat(0), half_b = splat(0);
                if (corrected) {
                    half_b = 0.5 * u_b[i];
                    EACH_FACTOR {
                        /* log u = log u^ + a . (v^ - v) / 2 */
                        a_b[f] = mul_add(half_b, v_hat[f][i] - v[f][i], a_b[f]);
                        v_hat_b[f][i] = mul_add(half_b, splat(a[f]), v_hat_b[f][i]);
                        /* v^ += a q^ */
                        a_b[f] = mul_add(v_hat_b[f][i], q_hat[i], a_b[f]);
                        q_b = mul_add(v_hat_b[f][i], splat(a[f]), q_b);
                        v_hat[f][i] = mul_add(splat(-a[f]), q_hat[i], v_hat[f][i]);
                    }
                    /* q^ = u^ / (1 + u^) */
                    u_hat_b = mul_add(q_b, mul_add(-q_hat[i], q_hat[i], q_hat[i]), u_hat_b);
                    q_b = splat(0);
                }
                EACH_FACTOR {
                    /* log u^ = log u + a . (v + z - a / 2). v_b also gets the -v / 2 above. */
                    a_b[f] = mul_add(u_hat_b, v[f][i] + (X(NORMAL(step, f))[i] - a[f]), a_b[f]);
                    v_b[f][i] = mul_add(u_hat_b - half_b, splat(a[f]), v_b[f][i]);
                    /* v += a q */
                    a_b[f] = mul_add(v_b[f][i], q[i], a_b[f]);
                    q_b = mul_add(v_b[f][i], splat(a[f]), q_b);
                    v[f][i] = mul_add(splat(-a[f]), q[i], v[f][i]);
                }
                /* q = u / (1 + u) */
                u_b[i] = mul_add(q_b, mul_add(-q[i], q[i], q[i]), u_hat_b);
            }
            EACH_FACTOR c->param_b[VOLS(period, k) + f] += across(a_b[f]);
        }
        /* z entered wherever v did, but for the corrector, where v^ takes v's place. */
        EACH_FACTOR EACH_VEC OUT(NORMAL(step, f))[i] = v_b[f][i] + v_hat_b[f][i];
    }
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] /= X(k)[i];
}

static void libor_prop_b(const kernel_call *c) { SPECIALISED(libor_adjoint); }

static void libor_prop_d(const kernel_call *c)
{
    const uint32_t factors = c->size[2], corrected = c->size[4], *saved = c->y + FORWARDS;
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] = SEED(k)[i] / X(k)[i];
    for (uint32_t step = 0; step < PERIODS * SUBSTEPS; step++) {
        const uint32_t period = step / SUBSTEPS;
        block v[MOST_FACTORS], v_hat[MOST_FACTORS], v_d[MOST_FACTORS], v_hat_d[MOST_FACTORS];
        EACH_FACTOR EACH_VEC v[f][i] = v_hat[f][i] = v_d[f][i] = v_hat_d[f][i] = splat(0);
        for (uint32_t k = period; k < FORWARDS; k++) {
            const double *a = c->param + VOLS(period, k), *a_d = c->param_d + VOLS(period, k);
            const vec *q = c->slots[*saved++], *q_hat = corrected ? c->slots[*saved++] : NULL;
            vec *u_d = OUT(k);
            for (int i = 0; i < VECS; i++) {
                const vec q_d = q[i] * (1 - q[i]) * u_d[i];
                EACH_FACTOR {
                    v[f][i] += a[f] * q[i];
                    v_d[f][i] += a_d[f] * q[i] + a[f] * q_d;
                    u_d[i] += a_d[f] * (v[f][i] + X(NORMAL(step, f))[i] - a[f]) +
                              a[f] * (v_d[f][i] + SEED(NORMAL(step, f))[i]);
                }
                if (!corrected) continue;
                const vec q_hat_d = q_hat[i] * (1 - q_hat[i]) * u_d[i];
                EACH_FACTOR {
                    v_hat[f][i] += a[f] * q_hat[i];
                    v_hat_d[f][i] += a_d[f] * q_hat[i] + a[f] * q_hat_d;
                    u_d[i] += 0.5 * (a_d[f] * (v_hat[f][i] - v[f][i]) +
                        a[f] * (v_hat_d[f][i] - v_d[f][i]));
                }
            }
        }
        saved += factors * (1 + corrected);
    }
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] *= Y(k)[i];
}

#undef PERIODS
#undef FORWARDS
#undef SUBSTEPS
#undef VOLS
#undef NORMAL
