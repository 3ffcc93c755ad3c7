/* A continuous piecewise-linear function, such as one date of a local vol surface:
 *
 *     y = a[j] + b[j] * x,   where j is the number of knots at or below x
 *
 * Sizes: points, knots. Parameters: knot[knots], then (a, b)[knots + 1]. The tape works a and b
 * out from the knots and their values, and carries the adjoint on to each of those. Since the
 * pieces meet, moving a knot changes nothing here. Twin: pricers/_kernels/piecewise_linear.py. */

#define POINTS (c->size[0])
#define KNOTS (c->size[1])

/* 2j for each path. The search has no branches, and the paths' searches overlap. */
INLINE void find_pieces(const kernel_call *c, const vec *x, uint64_t piece[LANES])
{
    const double *knot = c->param;
    EACH_LANE piece[lane] = 0;
    for (uint64_t left = KNOTS, half; left > 1; left -= half) {
        half = left / 2;
        _Pragma("GCC unroll 4") EACH_LANE
            piece[lane] += half & -(uint64_t)(knot[piece[lane] + half] <= LANE(x));
    }
    EACH_LANE piece[lane] = 2 * (piece[lane] + (knot[piece[lane]] <= LANE(x)));
}

static void piecewise_linear(const kernel_call *c)
{
    for (uint32_t k = 0; k < POINTS; k++) {
        const vec *x = X(k);
        vec a, b, *y = OUT(k);
        uint64_t piece[LANES];
        find_pieces(c, x, piece);
        EACH_VEC look_up_pairs(c->param + KNOTS, piece + i * WIDTH, &a, &b), y[i] = a + b * x[i];
    }
}

static void piecewise_linear_b(const kernel_call *c)
{
    for (uint32_t k = 0; k < POINTS; k++) {
        const vec *x = X(k), *y_b = SEED(k);
        uint64_t piece[LANES];
        find_pieces(c, x, piece);
        /* y = a + b * x */
        EACH_LANE {
            double *ab_b = c->param_b + KNOTS + piece[lane];
            ab_b[0] += LANE(y_b);
            ab_b[1] += LANE(y_b) * LANE(x);
        }
        if (!c->has_outputs) continue;
        vec a, b, *x_b = OUT(k);
        EACH_VEC look_up_pairs(c->param + KNOTS, piece + i * WIDTH, &a, &b), x_b[i] = y_b[i] * b;
    }
}

static void piecewise_linear_d(const kernel_call *c)
{
    for (uint32_t k = 0; k < POINTS; k++) {
        const vec *x = X(k), *x_d = SEED(k);
        vec a, b, a_d, b_d, *y_d = OUT(k);
        uint64_t piece[LANES];
        find_pieces(c, x, piece);
        EACH_VEC {
            look_up_pairs(c->param + KNOTS, piece + i * WIDTH, &a, &b);
            look_up_pairs(c->param_d + KNOTS, piece + i * WIDTH, &a_d, &b_d);
            y_d[i] = a_d + b_d * x[i] + b * x_d[i];
        }
    }
}

#undef POINTS
#undef KNOTS
