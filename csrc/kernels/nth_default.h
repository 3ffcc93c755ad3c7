/* The time of the nth default, and the recovery of the name that defaults then.
 *
 *     tau = min(nth smallest t, horizon)
 *     w[k] = max(1 - u[k]^2, 0)^2,   u[k] = (t[k] - tau) / width
 *     R = sum of w recovery / max(sum of w, 1/2)
 *
 * The weights blend in the names that default within `width` of tau, so R does not jump when two
 * names swap places. Sizes: names, n. Parameters: recovery[name], then the constants 1 / width and
 * horizon. Inputs: t[name]. Outputs: tau, R. Saved: the sum of w, and how many t equal tau.
 * Twin: pricers/_kernels/nth_default.py. */

#define NAMES (c->size[0])
#define PER_WIDTH (c->param[NAMES])

INLINE vec root_of_weight(vec u) { return larger(1 - u * u, splat(0)); }

static void nth_default(const kernel_call *c)
{
    const uint32_t n = c->size[1];
    block smallest[MOST_RANK], total, weighted, ties;
    EACH_VEC total[i] = weighted[i] = ties[i] = splat(0);
    for (uint32_t j = 0; j < n; j++) EACH_VEC smallest[j][i] = splat(c->param[NAMES + 1]);
    for (uint32_t k = 0; k < NAMES; k++) {
        block t;
        EACH_VEC t[i] = X(k)[i];
        for (uint32_t j = 0; j < n; j++) EACH_VEC {
            const vec kept = smallest[j][i];
            const bits earlier = MASK(t[i] < kept);
            smallest[j][i] = pick(earlier, t[i], kept), t[i] = pick(earlier, kept, t[i]);
        }
    }
    const vec *tau = smallest[n - 1];
    for (uint32_t k = 0; k < NAMES; k++) EACH_VEC {
        const vec u = (X(k)[i] - tau[i]) * PER_WIDTH, root = root_of_weight(u);
        total[i] += root * root;
        weighted[i] += root * root * c->param[k];
        ties[i] += keep(MASK(u == 0), splat(1));
    }
    EACH_VEC OUT(0)[i] = tau[i], OUT(1)[i] = weighted[i] / larger(total[i], splat(0.5));
    if (c->saves) EACH_VEC OUT(2)[i] = total[i], OUT(3)[i] = ties[i];
}

/* dR/dw[k] is (recovery[k] - centre) * scale. */
INLINE void weight_slopes(const kernel_call *c, block centre, block scale)
{
    EACH_VEC centre[i] = keep(MASK(Y(2)[i] > 0.5), Y(1)[i]);
    EACH_VEC scale[i] = 1 / larger(Y(2)[i], splat(0.5));
}

static void nth_default_b(const kernel_call *c)
{
    const vec *tau = Y(0);
    block centre, scale, tau_b, w;
    weight_slopes(c, centre, scale);
    EACH_VEC scale[i] *= SEED(1)[i], tau_b[i] = SEED(0)[i];
    for (uint32_t k = 0; k < NAMES; k++) {
        vec *restrict t_b = OUT(k);
        EACH_VEC {
            const vec u = (X(k)[i] - tau[i]) * PER_WIDTH, root = root_of_weight(u);
            /* R = sum of w recovery / sum of w */
            const vec w_b = (c->param[k] - centre[i]) * scale[i];
            w[i] = root * root;
            /* w = (1 - u^2)^2, u = (t - tau) / width */
            t_b[i] = w_b * (-4 * PER_WIDTH) * (root * u);
            tau_b[i] -= t_b[i];
        }
        c->lanes_b[k] += fold_products(scale, w);
    }
    /* tau = the t that equals it. Equal ones share the adjoint. */
    EACH_VEC tau_b[i] /= larger(Y(3)[i], splat(1));
    for (uint32_t k = 0; k < NAMES; k++)
        EACH_VEC OUT(k)[i] += keep(MASK(X(k)[i] == tau[i]), tau_b[i]);
}

static void nth_default_d(const kernel_call *c)
{
    const vec *tau = Y(0);
    block centre, scale, tau_d, r_d;
    EACH_VEC tau_d[i] = r_d[i] = splat(0);
    weight_slopes(c, centre, scale);
    for (uint32_t k = 0; k < NAMES; k++)
        EACH_VEC tau_d[i] += keep(MASK(X(k)[i] == tau[i]), SEED(k)[i]);
    EACH_VEC tau_d[i] /= larger(Y(3)[i], splat(1));
    for (uint32_t k = 0; k < NAMES; k++) EACH_VEC {
        const vec u = (X(k)[i] - tau[i]) * PER_WIDTH, root = root_of_weight(u);
        const vec w_d = keep(MASK(root > 0), (-4 * PER_WIDTH) * root * u * (SEED(k)[i] - tau_d[i]));
        r_d[i] += (c->param[k] - centre[i]) * w_d + root * root * c->param_d[k];
    }
    EACH_VEC OUT(0)[i] = tau_d[i], OUT(1)[i] = r_d[i] * scale[i];
}

#undef NAMES
#undef PER_WIDTH
