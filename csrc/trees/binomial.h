/* A put on a Cox-Ross-Rubinstein tree, as a differential tree: each node carries its value and its
 * derivatives together, so one row is all that is stored (Lyuu, "A General Computational Method
 * for Calibration Based on Differential Trees", section 5).
 *
 * The tree is two nodes wider than usual. After t steps, node i is 2i - t - 2 jumps above the
 * spot, so today has three nodes. `out` gets their values, then the middle one's derivatives.
 * `work` has room for [1 + directions][3][steps + AAD_TREE_BLOCK]: for the value and then each
 * derivative, the current row, and the gain from exercise an even and an odd number of steps
 * before expiry.
 * Twin: pricers/_trees/crr.py. */

#define ROW(layer, k) (work + (3 * (layer) + (k)) * (steps / 8 * 8 + AAD_TREE_BLOCK))
#define EACH_DIRECTION UNROLLED for (int m = 0; m < directions; m++)

/* Fills the gains at the nodes that are in the money, and returns how many those are. */
INLINE int64_t put_gains(int64_t steps, int directions, const put_tree *put,
                         const put_tree_d *put_d, int odd, double *work)
{
    int64_t i = 0;
    for (; i < steps + 3; i++) {
        const double jumps = 2 * i + odd - steps - 2, spot = put->spot * exp(jumps * put->jump);
        if (spot >= put->strike) break;
        ROW(0, 1 + odd)[i] = put->strike - spot;
        EACH_DIRECTION
            ROW(1 + m, 1 + odd)[i] = -spot * (put_d[m].log_spot + jumps * put_d[m].jump);
    }
    return i;
}

INLINE void put_sweep(int64_t steps, int directions, int american, const put_tree *put,
                      const put_tree_d *put_d, double *work, double *out)
{
    const vec up = splat(put->up), down = splat(put->down);
    vec up_d[3], down_d[3];
    EACH_DIRECTION up_d[m] = splat(put_d[m].up), down_d[m] = splat(put_d[m].down);

    memset(work, 0, sizeof(double) * (ROW(1 + directions, 0) - work));
    int64_t live = put_gains(steps, directions, put, put_d, 0, work); /* the rest are worthless */
    if (american) put_gains(steps, directions, put, put_d, 1, work);
    for (int k = 0; k <= directions; k++) memcpy(ROW(k, 0), ROW(k, 1), sizeof(double) * live);

    /* With a positive rate, a node is exercised if both of its successors are, before expiry. So
     * the sweep starts near the boundary: the lowest `settled` nodes are known to be exercised. */
    const int one_boundary = american && put->up + put->down < 1;
    int64_t settled = 0;
    double *value = ROW(0, 0);
    for (int64_t left = 1; left <= steps; left++) {
        const int64_t gains = 1 + left % 2, shift = left / 2, nodes = steps - left + 3;
        if (live > nodes) live = nodes;
        const int64_t start = settled ? (settled - 1) / WIDTH * WIDTH : 0;
        for (int64_t i = start; i < live; i += WIDTH) {
            const vec above = AT(value, i + 1), below = AT(value, i);
            const vec held = mul_add(up, above, down * below);
            const vec gain = AT(ROW(0, gains), shift + i);
            const bits exercised = american ? MASK(gain > held) : (bits){0};
            AT(value, i) = american ? pick(exercised, gain, held) : held;
            EACH_DIRECTION {
                double *value_d = ROW(1 + m, 0);
                vec held_d = mul_add(up_d[m], above, down_d[m] * below);
                held_d = mul_add(up, AT(value_d, i + 1), mul_add(down, AT(value_d, i), held_d));
                const vec gain_d = AT(ROW(1 + m, gains), shift + i);
                AT(value_d, i) = american ? pick(exercised, gain_d, held_d) : held_d;
            }
        }
        if (one_boundary) {
            const double *gain = ROW(0, gains) + shift;
            for (int k = 0; start && k <= directions; k++) /* the next step may read these */
                AT(ROW(k, 0), start - WIDTH) = AT(ROW(k, gains), shift + start - WIDTH);
            for (settled = start; settled < live && value[settled] == gain[settled];) settled++;
        }
        for (; live && value[live - 1] < NEGLIGIBLE * put->strike; live--)
            for (int k = 0; k <= directions; k++) ROW(k, 0)[live - 1] = 0;
    }
    memcpy(out, value, 3 * sizeof(double));
    EACH_DIRECTION out[3 + m] = ROW(1 + m, 0)[1];
}

/* Constant arguments give each case a loop of its own. `directions` is 0, 1 or 3. */
static void binomial_put(int64_t steps, int directions, const put_tree *put,
                         const put_tree_d *put_d, double *work, double *out)
{
#define CASE(count)                                                                  \
    if (directions == count) {                                                       \
        if (put->american) put_sweep(steps, count, 1, put, put_d, work, out);        \
        else put_sweep(steps, count, 0, put, put_d, work, out);                      \
    }
    CASE(0) CASE(1) CASE(3)
#undef CASE
}

#undef ROW
#undef EACH_DIRECTION
