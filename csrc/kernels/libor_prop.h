/* PROP for the LIBOR market model in the spot measure, over several periods.
 *
 * The state of forward L is u = tenor (L + shift) / (1 - tenor shift), and a[k] is its vector of
 * vols times the root of the step. The tape does both scalings. With q = u / (1 + u), a step is
 *
 *     v[k]  = z + sum over live j <= k of a[j] q[j]
 *     u^[k] = u[k] exp(a[k] . (v[k] - a[k] / 2))                log-Euler, the predictor
 *     e[k]  = sum over live j <= k of a[j] (q^[j] - q[j]) / 2   with q^ made from u^
 *     u[k]  = u^[k] exp(a[k] . e[k])                            the corrector
 *
 * Forward k is live in periods 0 to k, and then keeps the value at which it fixed.
 *
 * Sizes: periods, forwards, factors, steps in a period, corrected (0 or 1), surface (0 or 1).
 * Parameters: a[period][forward][factor] for a surface, else a[periods to reset][factor].
 * Inputs: u[forward], z[step][factor]. Outputs: u[forward].
 * Saved for each step: q and q^ of each live forward, then the last v and e of each factor.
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

/* A step's exponent seldom needs reducing. Either way gives the same bits. */
INLINE void exp_of_step(block y, const block x)
{
    if (all_within(x, EXP_REDUCED)) exp_of_reduced(y, x);
    else exp_by_call(y, x);
}

/* The corrector's exponent is nearly always so small that six terms reach full precision. */
INLINE void exp_of_small(block y, const block x)
{
    static const double series[] = {1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
    POLYNOMIAL(y, x, series);
    if (all_within(x, 0.005)) return;
    block exact;
    exp_by_call(exact, x);
    EACH_VEC y[i] = pick(within(x[i], 0.005), y[i], exact[i]);
}

INLINE void set_ratio(vec *restrict q, const vec *restrict u) { EACH_VEC q[i] = u[i] / (1 + u[i]); }

INLINE void predict(uint32_t factors, const double *a, const vec *restrict q, block *restrict v,
                    vec *restrict u)
{
    block move, growth;
    double convexity = 0;
    EACH_FACTOR convexity -= 0.5 * a[f] * a[f];
    EACH_VEC move[i] = splat(convexity);
    EACH_FACTOR {
        const vec a_f = splat(a[f]);
        EACH_VEC {
            /* v += a q */
            v[f][i] = mul_add(a_f, q[i], v[f][i]);
            /* log u^ = log u + a . (v - a / 2) */
            move[i] = mul_add(a_f, v[f][i], move[i]);
        }
    }
    exp_of_step(growth, move);
    EACH_VEC u[i] *= growth[i];
}

INLINE void correct(uint32_t factors, const double *a, const vec *restrict q,
                    const vec *restrict q_hat, block *restrict e, vec *restrict u)
{
    block move, growth;
    EACH_VEC move[i] = splat(0);
    EACH_FACTOR {
        const vec a_f = splat(a[f]), half = 0.5 * a_f;
        EACH_VEC {
            /* e += a (q^ - q) / 2 */
            e[f][i] = mul_add(half, q_hat[i] - q[i], e[f][i]);
            /* log u = log u^ + a . e */
            move[i] = mul_add(a_f, e[f][i], move[i]);
        }
    }
    exp_of_small(growth, move);
    EACH_VEC u[i] *= growth[i];
}

/* Each division starts one forward before its result is needed, so that it overlaps other work. */
INLINE void libor_forward(const kernel_call *restrict c, uint32_t factors, int corrected)
{
    const uint32_t *saved = c->out + FORWARDS, each = corrected ? 2 : 1;
    block v[MOST_FACTORS], e[MOST_FACTORS], recent[4][2];
#define Q(k, hat) (c->saves ? c->slots[saved[((k) - period) * each + (hat)]] : recent[(k) % 4][hat])
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] = X(k)[i];
    for (uint32_t step = 0; step < PERIODS * SUBSTEPS; step++) {
        const uint32_t period = step / SUBSTEPS;
        EACH_FACTOR EACH_VEC v[f][i] = X(NORMAL(step, f))[i], e[f][i] = splat(0);
        set_ratio(Q(period, 0), OUT(period));
        for (uint32_t k = period; k <= FORWARDS; k++) {
            if (k + 1 < FORWARDS) set_ratio(Q(k + 1, 0), OUT(k + 1));
            if (k < FORWARDS) {
                predict(factors, c->param + VOLS(period, k), Q(k, 0), v, OUT(k));
                if (corrected) set_ratio(Q(k, 1), OUT(k));
            }
            if (corrected && k > period)
                correct(factors, c->param + VOLS(period, k - 1), Q(k - 1, 0), Q(k - 1, 1), e,
                        OUT(k - 1));
        }
        if (!c->saves) continue;
        saved += (FORWARDS - period) * each;
        EACH_FACTOR {
            memcpy(c->slots[*saved++], v[f], sizeof(block));
            if (corrected) memcpy(c->slots[*saved++], e[f], sizeof(block));
        }
    }
#undef Q
}

static void libor_prop(const kernel_call *c) { SPECIALISED(libor_forward); }

/* One step back, for a PAIR of vectors from `first`: so few that one factor's running sums stay in
 * registers. They are unwound from their saved last values, going back up the curve. The vectors
 * hold the paths that `lanes` lists, or the block's own if it is NULL. */
#define PAIR 2
#define EACH_OF_PAIR UNROLLED for (int j = 0, i = first; j < PAIR; j++, i++)
#define TAKE(from) (lanes ? gather(from, lanes + i * WIDTH) : (from)[i])

INLINE void libor_step_b(const kernel_call *restrict c, const uint32_t factors, const int corrected,
                         uint32_t step, const uint32_t *saved, const int *restrict lanes, int first)
{
    const uint32_t period = step / SUBSTEPS;
    vec v[MOST_FACTORS][PAIR], v_b[MOST_FACTORS][PAIR];
    vec e[MOST_FACTORS][PAIR], e_b[MOST_FACTORS][PAIR];
    for (uint32_t f = factors; f-- > 0;) {
        const vec *last_e = c->slots[corrected ? *--saved : 0], *last_v = c->slots[*--saved];
        EACH_OF_PAIR v[f][j] = TAKE(last_v), e[f][j] = TAKE(last_e);
        EACH_OF_PAIR v_b[f][j] = e_b[f][j] = splat(0);
    }
    for (uint32_t k = FORWARDS; k-- > period;) {
        const double *a = c->param + VOLS(period, k);
        const vec *saved_hat = c->slots[corrected ? *--saved : 0], *saved_q = c->slots[*--saved];
        vec *u_b = OUT(k), *a_b = c->lanes_b + VOLS(period, k), terms[MOST_FACTORS];
        EACH_FACTOR terms[f] = a_b[f];
        EACH_OF_PAIR {
            const vec q = TAKE(saved_q);
            vec u_hat_b = u_b[i], q_b = splat(0), own[MOST_FACTORS];
            EACH_FACTOR own[f] = splat(0);
            if (corrected) {
                const vec q_hat = TAKE(saved_hat), half_gap = 0.5 * (q_hat - q);
                EACH_FACTOR {
                    const vec a_f = splat(a[f]);
                    /* log u = log u^ + a . e */
                    own[f] = u_hat_b * e[f][j];
                    e_b[f][j] = mul_add(u_hat_b, a_f, e_b[f][j]);
                    /* e += a (q^ - q) / 2 */
                    own[f] = mul_add(e_b[f][j], half_gap, own[f]);
                    q_b = mul_add(e_b[f][j], -0.5 * a_f, q_b);
                    e[f][j] = mul_add(-a_f, half_gap, e[f][j]);
                }
                /* q^ = u^ / (1 + u^), and the adjoint of q^ is minus that of q so far */
                u_hat_b = mul_add(q_b, mul_add(q_hat, q_hat, -q_hat), u_hat_b);
            }
            EACH_FACTOR {
                const vec a_f = splat(a[f]);
                /* log u^ = log u + a . (v - a / 2) */
                own[f] = mul_add(u_hat_b, v[f][j] - a_f, own[f]);
                v_b[f][j] = mul_add(u_hat_b, a_f, v_b[f][j]);
                /* v += a q */
                terms[f] += mul_add(v_b[f][j], q, own[f]);
                q_b = mul_add(v_b[f][j], a_f, q_b);
                v[f][j] = mul_add(-a_f, q, v[f][j]);
            }
            /* q = u / (1 + u) */
            u_b[i] = mul_add(q_b, mul_add(-q, q, q), u_hat_b);
        }
        EACH_FACTOR a_b[f] = terms[f];
    }
    /* v = z */
    EACH_FACTOR EACH_OF_PAIR OUT(NORMAL(step, f))[i] = v_b[f][j];
}

/* The outputs hold the adjoint of log u until the end. */
INLINE void libor_steps_b(const kernel_call *restrict c, const uint32_t factors,
                          const int corrected, const int *restrict lanes, int vectors)
{
    const uint32_t *saved = c->seeds; /* the saved values end where the seeds start */
    for (uint32_t k = 0; k < FORWARDS; k++)
        for (int i = 0; i < vectors; i++) OUT(k)[i] = TAKE(SEED(k)) * TAKE(Y(k));
    for (uint32_t step = PERIODS * SUBSTEPS; step-- > 0;) {
        for (int first = 0; first < vectors; first += PAIR)
            libor_step_b(c, factors, corrected, step, saved, lanes, first);
        saved -= (FORWARDS - step / SUBSTEPS + factors) * (corrected ? 2 : 1);
    }
    for (uint32_t k = 0; k < FORWARDS; k++)
        for (int i = 0; i < vectors; i++) OUT(k)[i] /= TAKE(X(k));
}

/* Only the paths with an adjoint are swept, packed together, if that saves any vectors. */
INLINE void libor_adjoint(const kernel_call *c, const uint32_t factors, const int corrected)
{
    int lanes[LANES];
    const int count = paths_with_adjoint(c->slots, c->seeds, (int)FORWARDS, lanes);
    const int vectors = (count + PAIR * WIDTH - 1) / (PAIR * WIDTH) * PAIR;
    if (vectors == VECS) {
        libor_steps_b(c, factors, corrected, NULL, VECS);
        return;
    }
    libor_steps_b(c, factors, corrected, lanes, vectors);
    for (uint32_t k = 0; k < NORMAL(PERIODS * SUBSTEPS, 0); k++) {
        double spread[LANES] = {0};
        for (int lane = 0; lane < count; lane++) spread[lanes[lane]] = LANE(OUT(k));
        memcpy(OUT(k), spread, sizeof spread);
    }
}

static void libor_prop_b(const kernel_call *c) { SPECIALISED(libor_adjoint); }

static void libor_prop_d(const kernel_call *c)
{
    const uint32_t factors = c->size[2], corrected = c->size[4], *saved = c->y + FORWARDS;
    for (uint32_t k = 0; k < FORWARDS; k++) EACH_VEC OUT(k)[i] = SEED(k)[i] / X(k)[i];
    for (uint32_t step = 0; step < PERIODS * SUBSTEPS; step++) {
        const uint32_t period = step / SUBSTEPS;
        block v[MOST_FACTORS], e[MOST_FACTORS], v_d[MOST_FACTORS], e_d[MOST_FACTORS];
        EACH_FACTOR EACH_VEC {
            v[f][i] = X(NORMAL(step, f))[i], v_d[f][i] = SEED(NORMAL(step, f))[i];
            e[f][i] = e_d[f][i] = splat(0);
        }
        for (uint32_t k = period; k < FORWARDS; k++) {
            const double *a = c->param + VOLS(period, k), *a_d = c->param_d + VOLS(period, k);
            const vec *q = c->slots[*saved++], *q_hat = corrected ? c->slots[*saved++] : NULL;
            vec *u_d = OUT(k);
            for (int i = 0; i < VECS; i++) {
                const vec q_d = q[i] * (1 - q[i]) * u_d[i];
                EACH_FACTOR {
                    v[f][i] += a[f] * q[i];
                    v_d[f][i] += a_d[f] * q[i] + a[f] * q_d;
                    u_d[i] += a_d[f] * (v[f][i] - a[f]) + a[f] * v_d[f][i];
                }
                if (!corrected) continue;
                const vec half_gap = 0.5 * (q_hat[i] - q[i]);
                const vec half_gap_d = 0.5 * (q_hat[i] * (1 - q_hat[i]) * u_d[i] - q_d);
                EACH_FACTOR {
                    e[f][i] += a[f] * half_gap;
                    e_d[f][i] += a_d[f] * half_gap + a[f] * half_gap_d;
                    u_d[i] += a_d[f] * e[f][i] + a[f] * e_d[f][i];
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
#undef TAKE
#undef PAIR
#undef EACH_OF_PAIR
