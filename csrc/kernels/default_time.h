/* Default times under piecewise-constant hazard rates. A name's normal w gives the exponential
 * variate e = -log(N(-w)), so that a low w is an early default. Its tau solves
 *
 *     G(tau) = sum over j of hazard[j] * (time in piece j before tau) - e = 0.
 *
 * The derivatives come from G by the implicit function theorem, not from the way tau was found.
 * Sizes: names, pieces. Parameters, for each name: hazard[pieces], then the end[pieces - 1] of all
 * but the last piece. Inputs: w[name]. Saved: N(-w).
 * Twin: pricers/_kernels/default_time.py. */

#define NAMES (c->size[0])
#define PIECES (c->size[1])
#define CURVE(array, name) ((array) + (name) * (2 * PIECES - 1))
#define START(j) ((j) ? curve[PIECES + (j) - 1] : 0.0)
#define END(j) ((j) + 1 < PIECES ? curve[PIECES + (j)] : INFINITY)

static void default_time(const kernel_call *c)
{
    for (uint32_t name = 0; name < NAMES; name++) {
        const double *curve = CURVE(c->param, name);
        block e, survival, tau;
        EACH_VEC tau[i] = splat(0);
        EACH_VEC e[i] = -X(name)[i];
        block_ndtr(survival, e);
        if (c->saves) EACH_VEC OUT(NAMES + name)[i] = survival[i];
        block_log(e, survival);
        EACH_VEC e[i] = -e[i];
        double used = 0;
        for (uint32_t j = 0; j < PIECES; j++) {
            const double start = START(j), wait = 1 / curve[j];
            EACH_VEC tau[i] = pick(MASK(e[i] < used), tau[i], start + (e[i] - used) * wait);
            used += curve[j] * (END(j) - start);
        }
        EACH_VEC OUT(name)[i] = tau[i];
    }
}

/* dG/dtau, which is the hazard rate at tau. */
INLINE void hazard_at(const kernel_call *c, const double *curve, const vec *tau, block hazard)
{
    EACH_VEC hazard[i] = splat(curve[0]);
    for (uint32_t j = 1; j < PIECES; j++)
        EACH_VEC hazard[i] = pick(MASK(tau[i] < START(j)), hazard[i], splat(curve[j]));
}

/* dG/dhazard[j] */
INLINE vec time_in(vec tau, double start, double end)
{
    return keep(MASK(tau > start), pick(MASK(tau < end), tau, splat(end)) - start);
}

static void default_time_b(const kernel_call *c)
{
    for (uint32_t name = 0; name < NAMES; name++) {
        const double *curve = CURVE(c->param, name);
        double *curve_b = CURVE(c->param_b, name);
        const vec *tau = Y(name), *tau_b = SEED(name);
        block w_b, e_b, slope;
        EACH_VEC w_b[i] = splat(0);
        if (any_nonzero(tau_b)) { /* most names are not near the one that triggers */
            /* G(tau, e, curve) = 0, so e_b = tau_b / (dG/dtau) and curve_b = -e_b * dG/dcurve. */
            hazard_at(c, curve, tau, slope);
            EACH_VEC e_b[i] = tau_b[i] / slope[i];
            for (uint32_t j = 0; j < PIECES; j++) {
                const double start = START(j), end = END(j);
                EACH_VEC slope[i] = time_in(tau[i], start, end);
                curve_b[j] -= across(fold_products(e_b, slope));
                if (j + 1 == PIECES) break;
                EACH_VEC slope[i] = keep(MASK(tau[i] > end), splat(curve[j] - curve[j + 1]));
                curve_b[PIECES + j] -= across(fold_products(e_b, slope));
            }
            /* e = -log(N(-w)) */
            block_norm_pdf(slope, X(name));
            EACH_VEC w_b[i] = e_b[i] * slope[i] / Y(NAMES + name)[i];
        }
        if (c->has_outputs) EACH_VEC OUT(name)[i] = w_b[i];
    }
}

static void default_time_d(const kernel_call *c)
{
    for (uint32_t name = 0; name < NAMES; name++) {
        const double *curve = CURVE(c->param, name), *curve_d = CURVE(c->param_d, name);
        const vec *tau = Y(name);
        block g_d, hazard;
        block_norm_pdf(g_d, X(name));
        EACH_VEC g_d[i] *= -SEED(name)[i] / Y(NAMES + name)[i];
        for (uint32_t j = 0; j < PIECES; j++) {
            const double start = START(j), end = END(j);
            const double shift =
                j + 1 < PIECES ? curve_d[PIECES + j] * (curve[j] - curve[j + 1]) : 0;
            EACH_VEC g_d[i] += curve_d[j] * time_in(tau[i], start, end) +
                keep(MASK(tau[i] > end), splat(shift));
        }
        hazard_at(c, curve, tau, hazard);
        EACH_VEC OUT(name)[i] = -g_d[i] / hazard[i];
    }
}

#undef NAMES
#undef PIECES
#undef CURVE
#undef START
#undef END
