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
 * `losses` is [period][2]. With 1 `unknowns`, each period's centre is solved for its first loss,
 * and with 2, its centre and gap for both. With 0 the tree is only swept. `found` gets each
 * period's sums. `work` is [3][width + PAD], zero at first. If there is a `trail`, this is a second
 * run for the adjoint: it reads `found`, and fills trail[period][3][width] with rate / (1 + rate)
 * and the two rows.
 * Twins: pricers/_trees/induction.py and calibration/_trees/solved_tree.py. */

#define EACH_ROW UNROLLED for (int k = 0; k < 2; k++)
#define MOST_NEWTON_STEPS 100

static aad_sums sum_period(const aad_lattice *tree, int64_t j, const double *rate,
                           const double *rows)
{
    vec total[2] = {0}, loss[2] = {0}, by_centre[2] = {0}, by_gap[2] = {0};
    vec heights = height(tree, j, 0);
    EACH_NODE(tree->count[j]) {
        const vec discount = 1 / (1 + AT(rate, i)), lost = AT(rate, i) * discount;
        const vec slope = lost * discount, tilt = slope * heights;
        EACH_ROW {
            const vec price = AT(rows, k * tree->length + i);
            total[k] += price;
            loss[k] = mul_add(price, lost, loss[k]);
            by_centre[k] = mul_add(price, slope, by_centre[k]);
            by_gap[k] = mul_add(price, tilt, by_gap[k]);
        }
        heights += 2 * WIDTH;
    }
    aad_sums sums;
    EACH_ROW {
        sums.total[k] = across(total[k]);
        sums.loss[k] = across(loss[k]) / sums.total[k];
        sums.slope[k][0] = across(by_centre[k]) / sums.total[k];
        sums.slope[k][1] = across(by_gap[k]) / sums.total[k];
    }
    return sums;
}

/* The move of the centre and the gap that changes the losses by `change`, to first order. */
static void invert(const aad_sums *sums, int unknowns, const double change[2], double move[2])
{
    const double a = sums->slope[0][0], b = sums->slope[0][1];
    const double c = sums->slope[1][0], d = sums->slope[1][1];
    move[0] = unknowns == 1 ? change[0] / a : (d * change[0] - b * change[1]) / (a * d - b * c);
    move[1] = unknowns == 1 ? 0 : (a * change[1] - c * change[0]) / (a * d - b * c);
}

/* Newton's method on the logs of the losses, from the tree's present numbers, halving any step
 * that does not help. Returns the steps taken, or -1. Leaves the solution's rates and sums. */
static int solve_period(const aad_lattice *tree, int64_t j, int unknowns, const double *target,
                        const double *rows, double *rate, aad_sums *found)
{
    double *centre = tree->centre + j, *gap = tree->gap + j;
    double best = INFINITY, move[2] = {0, 0};
    for (int steps = 0; steps <= MOST_NEWTON_STEPS; steps++) {
        period_rates(tree, j, rate);
        const aad_sums sums = *found = sum_period(tree, j, rate, rows);
        double change[2] = {0, 0}, error = 0;
        for (int k = 0; k < unknowns; k++) {
            const double miss = log(target[k] / sums.loss[k]);
            change[k] = miss * sums.loss[k];
            error += fabs(miss);
        }
        if (error <= fmax(1e-13, 2 * DBL_EPSILON * fabs(*centre))) return steps;
        if (error < best) {
            best = error;
            invert(&sums, unknowns, change, move);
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

/* The factor that brings a discounted row's total back to 1. */
INLINE double rescaling(const aad_sums *sums, int k)
{
    return 1 / (sums->total[k] * (1 - sums->loss[k]));
}

/* Periods begin to end - 1, with begin >= 1. Returns `end`, or the period that has no solution. */
static int64_t induct(const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                      const double *losses, int64_t *newton_steps, aad_sums *found, double *state,
                      double *work, double *trail)
{
    const int64_t width = tree->width, length = tree->length;
    double *rate = work, *moving = work + width + PAD;
    for (int64_t j = begin; j < end; j++) {
        const int64_t count = tree->count[j];
        double *rows = state + tree->first[j];
        if (unknowns) {
            warm_start(tree, j, unknowns, losses);
            int steps = solve_period(tree, j, unknowns, losses + 2 * j, rows, rate, found + j);
            if (steps < 0) {
                cold_start(tree, j, unknowns, losses);
                steps = solve_period(tree, j, unknowns, losses + 2 * j, rows, rate, found + j);
                if (steps < 0) return j;
                steps += MOST_NEWTON_STEPS;
            }
            newton_steps[j] = steps;
        } else {
            period_rates(tree, j, rate);
            if (!trail) found[j] = sum_period(tree, j, rate, rows);
        }
        EACH_NODE(count) {
            const vec discount = 1 / (1 + AT(rate, i));
            if (trail) AT(trail, i) = AT(rate, i) * discount;
            EACH_ROW {
                const vec price = AT(rows, k * length + i);
                if (trail) AT(trail, (1 + k) * width + i) = price;
                AT(moving, k * (width + PAD) + i) = price * discount;
            }
        }
        EACH_ROW
            branch(count, moving + k * (width + PAD), rescaling(found + j, k), rows + k * length);
        if (trail) trail += 3 * width;
    }
    return end;
}

/* Undoes those periods, from their trail. With 0 unknowns it reads losses_b and adds to tree_b.
 * Otherwise it reads tree_b and fills losses_b, and with 1 it adds to the given gaps' adjoints.
 * No loss depends on the rescaling, so that counts as a constant. */
static void induct_b(const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                     int64_t end, int unknowns, const aad_sums *found, double *losses_b,
                     double *state_b, const double *trail)
{
    const int64_t width = tree->width, length = tree->length;
    for (int64_t j = end - 1; j >= begin; j--) {
        const int64_t count = tree->count[j];
        const double *lost = trail + 3 * width * (j - begin), *rows = lost + width;
        const aad_sums sums = found[j];
        const double scale[2] = {rescaling(&sums, 0), rescaling(&sums, 1)};
        double *rows_b = state_b + tree->first[j], *loss_b = losses_b + 2 * j;

        vec centre_b = {0}, gap_b = {0}, heights = height(tree, j, 0);
        EACH_NODE(count) {
            const vec discount = 1 - AT(lost, i);
            vec discount_b = {0};
            EACH_ROW {
                /* next row = branch(moving) * scale */
                const vec moving_b = successors(rows_b + k * length, i) * scale[k];
                /* moving = row * discount */
                AT(rows_b, k * length + i) = moving_b * discount;
                discount_b = mul_add(moving_b, AT(rows, k * width + i), discount_b);
            }
            /* discount = 1 / (1 + exp(centre + gap * height)) */
            const vec exponent_b = -discount_b * (AT(lost, i) * discount);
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
            /* loss = sum(row * lost) / sum(row) */
            const double own_b = unknowns ? -loss_b[k] : loss_b[k], sum_b = own_b / sums.total[k];
            tree_b->centre[j] += own_b * sums.slope[k][0];
            tree_b->gap[j] += own_b * sums.slope[k][1];
            EACH_NODE(count) AT(rows_b, k * length + i) += sum_b * (AT(lost, i) - sums.loss[k]);
        }
    }
}

/* The tangent, on a solved tree. `state` is [4][length]: the two rows, then their tangents.
 * It fills losses_d with 0 unknowns, and otherwise the unknowns' entries of tree_d. */
static void induct_d(const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                     int64_t end, int unknowns, double *losses_d, double *state, double *work)
{
    const int64_t width = tree->width, length = tree->length;
    double *rate = work, *moving = work + width + PAD, *moving_d = moving + width + PAD;
    for (int64_t j = begin; j < end; j++) {
        const int64_t count = tree->count[j];
        double *rows = state + tree->first[j], *rows_d = rows + 2 * length;
        period_rates(tree, j, rate);
        const aad_sums sums = sum_period(tree, j, rate, rows);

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
