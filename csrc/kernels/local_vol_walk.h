/* Euler steps in the log of a price, under a vol that is piecewise linear in the price:
 *
 *     spread = (a[j] + b[j] price) root_dt,   where j is the number of knots at or below the price
 *     log_price += carry - spread^2 / 2 + spread z
 *
 * Sizes: steps, knots, smiles. Parameters: knot[knots], (a, b)[smile][knots + 1], and then
 * (root_dt, carry, the number of its smile) for each step. Inputs: z[step], and then the starting
 * price. Outputs: the price after each step, and then each step's spread. Saved: each step's 2j,
 * and then its slope b[j]. Twin: pricers/_kernels/local_vol_walk.py. */

#define KNOTS (c->size[1])
#define LINES_OF_A_SMILE (2 * (KNOTS + 1))
#define ROOT_DT(step) (KNOTS + c->size[2] * LINES_OF_A_SMILE + 3 * (step))
#define CARRY(step) (ROOT_DT(step) + 1)
#define START STEPS
#define SPREAD(step) (STEPS + (step))
#define PIECE(step) (2 * STEPS + (step))
#define SLOPE(step) (3 * STEPS + (step))

/* Where a step's lines start among the parameters. */
INLINE uint32_t lines_of(const kernel_call *c, int step)
{
    const double smile = c->param[ROOT_DT(step) + 2];
    return KNOTS + (smile > 0 && smile < c->size[2] ? (uint32_t)smile : 0) * LINES_OF_A_SMILE;
}

static void local_vol_walk(const kernel_call *restrict c)
{
    knot_index index;
    index_knots(&index, c->param, KNOTS);
    block log_price;
    block_log(log_price, X(START));
    for (int step = 0; step < STEPS; step++) {
        const vec *price = step ? OUT(step - 1) : X(START), *z = X(step);
        const double *lines = c->param + lines_of(c, step);
        const double root_dt = c->param[ROOT_DT(step)], carry = c->param[CARRY(step)];
        block unsaved[2];
        bits *piece = (bits *)(c->saves ? OUT(PIECE(step)) : unsaved[0]);
        vec *spread = OUT(SPREAD(step)), *slope = c->saves ? OUT(SLOPE(step)) : unsaved[1];
        find_indexed_pieces(&index, price, piece);
        EACH_VEC {
            vec a, b;
            look_up_stored_pairs(lines, &piece[i], &a, &b);
            const vec own = (a + b * price[i]) * root_dt;
            log_price[i] = log_price[i] + (carry - own * own / 2) + own * z[i];
            spread[i] = own, slope[i] = b;
        }
        exp_inline(OUT(step), log_price);
    }
}

static void local_vol_walk_b(const kernel_call *restrict c)
{
    int lanes[LANES];
    const int paying = paths_with_adjoint(c->slots, c->seeds, 2 * STEPS, lanes);
    block log_price_b;
    EACH_VEC log_price_b[i] = splat(0);
    for (int step = STEPS - 1; step >= 0; step--) {
        const vec *price = step ? Y(step - 1) : X(START), *z = X(step), *spread = Y(SPREAD(step));
        const double root_dt = c->param[ROOT_DT(step)];
        block spread_b, a_b, b_b;
        /* the next price = exp(log_price) */
        EACH_VEC log_price_b[i] += SEED(step)[i] * Y(step)[i];
        /* log_price += carry - spread^2 / 2 + spread z */
        c->lanes_b[CARRY(step)] += fold(log_price_b);
        EACH_VEC spread_b[i] = SEED(SPREAD(step))[i] + log_price_b[i] * (z[i] - spread[i]);
        if (c->has_outputs) EACH_VEC OUT(step)[i] = log_price_b[i] * spread[i];
        /* spread = (a + b price) root_dt */
        if (root_dt > 0) c->lanes_b[ROOT_DT(step)] += fold_products(spread_b, spread) / root_dt;
        EACH_VEC a_b[i] = spread_b[i] * root_dt, b_b[i] = a_b[i] * price[i];
        EACH_VEC log_price_b[i] += b_b[i] * Y(SLOPE(step))[i];
        /* a and b were looked up */
        double *lines_b = c->param_b + lines_of(c, step);
        const uint64_t *piece = (const uint64_t *)Y(PIECE(step));
        for (int k = 0; k < paying; k++) {
            const int lane = lanes[k];
            double *line_b = lines_b + piece[lane];
            line_b[0] += LANE(a_b), line_b[1] += LANE(b_b);
        }
    }
    /* log_price = log(start) */
    if (c->has_outputs) EACH_VEC OUT(START)[i] = log_price_b[i] / X(START)[i];
}

static void local_vol_walk_d(const kernel_call *restrict c)
{
    block log_price_d;
    EACH_VEC log_price_d[i] = SEED(START)[i] / X(START)[i];
    for (int step = 0; step < STEPS; step++) {
        const vec *price = step ? Y(step - 1) : X(START), *z = X(step), *spread = Y(SPREAD(step));
        const double *lines_d = c->param_d + lines_of(c, step), root_dt = c->param[ROOT_DT(step)];
        const double stretch = root_dt > 0 ? c->param_d[ROOT_DT(step)] / root_dt : 0;
        const uint64_t *piece = (const uint64_t *)Y(PIECE(step));
        EACH_VEC {
            vec a_d, b_d;
            look_up_pairs(lines_d, piece + i * WIDTH, &a_d, &b_d);
            const vec vol_d = a_d + (b_d + Y(SLOPE(step))[i] * log_price_d[i]) * price[i];
            const vec spread_d = vol_d * root_dt + spread[i] * stretch;
            log_price_d[i] += c->param_d[CARRY(step)] + spread_d * (z[i] - spread[i]) +
                              spread[i] * SEED(step)[i];
            OUT(SPREAD(step))[i] = spread_d;
            OUT(step)[i] = Y(step)[i] * log_price_d[i];
        }
    }
}

#undef KNOTS
#undef START
#undef LINES_OF_A_SMILE
#undef ROOT_DT
#undef CARRY
#undef SPREAD
#undef PIECE
#undef SLOPE
