/* Forward induction on a Black-Derman-Toy tree, with its adjoint and its tangent.
 *
 * `state` is [2][length]: the state prices seen from the down and from the up node of period 1.
 * A period's loss is the part of a row's total that discounting takes away,
 *
 *     loss = sum(state * rate / (1 + rate)) / sum(state),
 *
 * which is 1 less the ratio of two zero-coupon prices. Only the shape of a row matters to it, so
 * each row is rescaled as it moves on, and no horizon is long enough to underflow.
 *
 * `losses` is [period][2]. With 0 `unknowns` they are computed from the tree. With 1, each period's
 * centre is solved for its first loss. With 2, its centre and gap are solved for both.
 * `work` is [3][1 + width], zero at first. `trail`, if not NULL, is [period][3][width], and gets
 * each period's rates and two rows for the adjoint. Twin: pricers/_trees/_induction.py. */

#define EACH_ROW UNROLLED for (int k = 0; k < 2; k++)
#define MOST_NEWTON_STEPS 100

/* For each row: its total, its loss, and the loss's derivatives to the centre and to the gap. */
typedef struct {
    double total[2], loss[2], slope[2][2];
} period_sums;

static period_sums sum_period(const aad_lattice *tree, int64_t j, const double *rate,
                              const double *rows, int64_t stride)
{
    vec total[2] = {0}, loss[2] = {0}, by_centre[2] = {0}, by_gap[2] = {0};
    vec heights = height(tree, j, 0);
    EACH_NODE(tree->count[j]) {
        const vec discount = 1 / (1 + AT(rate, i)), lost = AT(rate, i) * discount;
        const vec slope = lost * discount, tilt = slope * heights;
        EACH_ROW {
            const vec price = AT(rows, k * stride + i);
            total[k] += price;
            loss[k] = mul_add(price, lost, loss[k]);
            by_centre[k] = mul_add(price, slope, by_centre[k]);
            by_gap[k] = mul_add(price, tilt, by_gap[k]);
        }
        heights += 2 * WIDTH;
    }
    period_sums sums;
    EACH_ROW {
        sums.total[k] = across(total[k]);
        sums.loss[k] = across(loss[k]) / sums.total[k];
        sums.slope[k][0] = across(by_centre[k]) / sums.total[k];
        sums.slope[k][1] = across(by_gap[k]) / sums.total[k];
    }
    return sums;
}

/* The move of the centre and the gap that changes the losses by `change`, to first order. */
static void invert(const period_sums *sums, int unknowns, const double change[2], double move[2])
{
    const double a = sums->slope[0][0], b = sums->slope[0][1];
    const double c = sums->slope[1][0], d = sums->slope[1][1];
    move[0] = unknowns == 1 ? change[0] / a : (d * change[0] - b * change[1]) / (a * d - b * c);
    move[1] = unknowns == 1 ? 0 : (a * change[1] - c * change[0]) / (a * d - b * c);
}

/* Newton's method on the logs of the losses, from the tree's present numbers, halving any step
 * that does not help. Returns the steps taken, or -1. Leaves the solution's rates and sums. */
static int solve_period(const aad_lattice *tree, int64_t j, int unknowns, const double *target,
                        const double *rows, double *rate, period_sums *sums)
{
    double *centre = tree->centre + j, *gap = tree->gap + j;
    double best = INFINITY, move[2] = {0, 0};
    for (int steps = 0; steps <= MOST_NEWTON_STEPS; steps++) {
        period_rates(tree, j, rate);
        *sums = sum_period(tree, j, rate, rows, tree->length);
        double change[2] = {0, 0}, error = 0;
        for (int k = 0; k < unknowns; k++) {
            const double miss = log(target[k] / sums->loss[k]);
            change[k] = miss * sums->loss[k];
            error += fabs(miss);
        }
        if (error <= fmax(1e-13, 2 * DBL_EPSILON * fabs(*centre))) return steps;
        if (error < best) {
            best = error;
            invert(sums, unknowns, change, move);
            const double size = fmax(1, fabs(move[1]) * 2);
            *centre += move[0] /= size, *gap += move[1] /= size;
        } else {
            *centre -= move[0] /= 2, *gap -= move[1] /= 2;
        }
    }
    return -1;
}

/* Starts period j on the line through the two before it. */
static void warm_start(const aad_lattice *tree, int64_t j, int unknowns, const double *losses)
{
    double *centre = tree->centre + j, *gap = tree->gap + j;
    if (j == 1) {
        const double down = log(losses[2] / (1 - losses[2])), up = log(losses[3] / (1 - losses[3]));
        *centre = (up + down) / 2;
        if (unknowns == 2) *gap = (up - down) / 2;
    } else {
        *centre = j > 2 ? 2 * centre[-1] - centre[-2] : centre[-1];
        if (unknowns == 2) *gap = j > 2 ? 2 * gap[-1] - gap[-2] : gap[-1];
    }
}

/* The same from a start that owes nothing to the trend, for a curve that turns sharply. */
static void cold_start(const aad_lattice *tree, int64_t j, int unknowns, const double *losses)
{
    tree->centre[j] = tree->centre[j - 1] + log(losses[2 * j] / losses[2 * j - 2]);
    if (unknowns == 2) tree->gap[j] = tree->gap[j - 1];
}

INLINE double rescaling(const period_sums *sums, int k)
{
    return 1 / (sums->total[k] * (1 - sums->loss[k]));
}

/* Periods begin to end - 1, with begin >= 1. Returns `end`, or the period that has no solution. */
static int64_t induct(const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                      double *losses, int64_t *newton_steps, double *state, double *work,
                      double *trail)
{
    const int64_t width = tree->width, length = tree->length;
    for (int64_t j = begin; j < end; j++) {
        const int64_t count = tree->count[j];
        double *rows = state + tree->first[j], *moving = work + 2 + width;
        double *rate = trail ? trail + 3 * width * (j - begin) : work;
        period_sums sums;
        if (unknowns) {
            warm_start(tree, j, unknowns, losses);
            newton_steps[j] = solve_period(tree, j, unknowns, losses + 2 * j, rows, rate, &sums);
            if (newton_steps[j] < 0) {
                cold_start(tree, j, unknowns, losses);
                const int more = solve_period(tree, j, unknowns, losses + 2 * j, rows, rate, &sums);
                if (more < 0) return j;
                newton_steps[j] = MOST_NEWTON_STEPS + more;
            }
        } else {
            period_rates(tree, j, rate);
            sums = sum_period(tree, j, rate, rows, length);
            EACH_ROW losses[2 * j + k] = sums.loss[k];
        }
        if (trail)
            EACH_ROW memcpy(rate + (1 + k) * width, rows + k * length, sizeof(double) * count);
        EACH_NODE(count) {
            const vec discount = 1 / (1 + AT(rate, i));
            EACH_ROW AT(moving, k * (1 + width) + i) = AT(rows, k * length + i) * discount;
        }
        EACH_ROW branch(count, moving + k * (1 + width), rescaling(&sums, k), rows + k * length);
    }
    return end;
}

/* Undoes those periods, from their trail. With 0 unknowns it reads losses_b and adds to tree_b.
 * Otherwise it reads tree_b and fills losses_b, and with 1 it adds to the given gaps' adjoints.
 * No loss depends on the rescaling, so that counts as a constant. */
static void induct_b(const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                     int64_t end, int unknowns, double *losses_b, double *state_b,
                     const double *trail)
{
    const int64_t width = tree->width, length = tree->length;
    for (int64_t j = end - 1; j >= begin; j--) {
        const int64_t count = tree->count[j];
        const double *rate = trail + 3 * width * (j - begin), *rows = rate + width;
        const period_sums sums = sum_period(tree, j, rate, rows, width);
        const double scale[2] = {rescaling(&sums, 0), rescaling(&sums, 1)};
        double *rows_b = state_b + tree->first[j], *loss_b = losses_b + 2 * j;

        vec centre_b = {0}, gap_b = {0}, heights = height(tree, j, 0);
        EACH_NODE(count) {
            const vec discount = 1 / (1 + AT(rate, i));
            vec discount_b = {0};
            EACH_ROW {
                /* next row = branch(moving) * scale */
                const vec moving_b = successors(rows_b + k * length, i) * scale[k];
                /* moving = row * discount */
                AT(rows_b, k * length + i) = moving_b * discount;
                discount_b = mul_add(moving_b, AT(rows, k * width + i), discount_b);
            }
            /* discount = 1 / (1 + exp(centre + gap * height)) */
            const vec exponent_b = -discount_b * (AT(rate, i) * discount * discount);
            centre_b += exponent_b;
            gap_b = mul_add(exponent_b, heights, gap_b);
            heights += 2 * WIDTH;
        }
        tree_b->centre[j] += across(centre_b), tree_b->gap[j] += across(gap_b);

        if (unknowns) {
            /* (centre, gap) = the root of loss - target: the implicit function theorem */
            EACH_ROW {
                double move[2];
                invert(&sums, unknowns, (double[2]){k == 0, k == 1}, move);
                loss_b[k] = move[0] * tree_b->centre[j] + move[1] * tree_b->gap[j];
            }
        }
        EACH_ROW {
            /* loss = sum(row * rate / (1 + rate)) / sum(row) */
            const double sum_b = unknowns ? -loss_b[k] : loss_b[k];
            tree_b->centre[j] += sum_b * sums.slope[k][0];
            tree_b->gap[j] += sum_b * sums.slope[k][1];
        }
        const double way = unknowns ? -1 : 1;
        const double each_b[2] = {way * loss_b[0] / sums.total[0], way * loss_b[1] / sums.total[1]};
        EACH_NODE(count) {
            const vec lost = AT(rate, i) / (1 + AT(rate, i));
            EACH_ROW AT(rows_b, k * length + i) += each_b[k] * (lost - sums.loss[k]);
        }
    }
}

/* The tangent, on a solved tree. `state` is [4][length]: the two rows, then their tangents.
 * It fills losses_d with 0 unknowns, and otherwise the unknowns' entries of tree_d. */
static void induct_d(const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                     int64_t end, int unknowns, double *losses_d, double *state, double *work)
{
    const int64_t width = tree->width, length = tree->length;
    double *rate = work, *moving = work + 2 + width, *moving_d = moving + 1 + width;
    for (int64_t j = begin; j < end; j++) {
        const int64_t count = tree->count[j];
        double *rows = state + tree->first[j], *rows_d = rows + 2 * length;
        period_rates(tree, j, rate);
        const period_sums sums = sum_period(tree, j, rate, rows, length);

        vec carried[2] = {0};
        EACH_NODE(count) {
            const vec lost = AT(rate, i) / (1 + AT(rate, i));
            EACH_ROW carried[k] += AT(rows_d, k * length + i) * (lost - sums.loss[k]);
        }
        double rest[2], move[2];
        EACH_ROW {
            const double loss_d = across(carried[k]) / sums.total[k] +
                                  sums.slope[k][0] * tree_d->centre[j] +
                                  sums.slope[k][1] * tree_d->gap[j];
            if (!unknowns) losses_d[2 * j + k] = loss_d;
            rest[k] = losses_d[2 * j + k] - loss_d;
        }
        if (unknowns) {
            invert(&sums, unknowns, rest, move);
            tree_d->centre[j] += move[0], tree_d->gap[j] += move[1];
        }
        EACH_ROW {
            EACH_NODE(count) {
                const vec discount = 1 / (1 + AT(rate, i));
                const vec exponent_d = tree_d->centre[j] + tree_d->gap[j] * height(tree, j, i);
                const vec moved = AT(moving, i) = AT(rows, k * length + i) * discount;
                AT(moving_d, i) =
                    (AT(rows_d, k * length + i) - moved * AT(rate, i) * exponent_d) * discount;
            }
            branch(count, moving, rescaling(&sums, k), rows + k * length);
            branch(count, moving_d, rescaling(&sums, k), rows_d + k * length);
        }
    }
}

#undef EACH_ROW
