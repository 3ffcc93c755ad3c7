/* Rows of tree nodes, a vector of neighbouring nodes at a time. */

typedef double loose_vec __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));

/* The nodes from i on, to read or to assign. */
#define AT(row, i) (*(loose_vec *)((row) + (i)))
#define EACH_NODE(count) for (int64_t i = 0; i < (count); i += WIDTH)

/* Smaller numbers are set to zero before they turn subnormal, which is slow. */
#define NEGLIGIBLE 1e-290

INLINE vec larger(vec a, vec b) { return pick(MASK(a > b), a, b); }
INLINE vec smaller(vec a, vec b) { return pick(MASK(a < b), a, b); }

/* The part of larger(a, b) that is owed to a. A tie is shared equally, as on the tape. */
INLINE vec part(vec a, vec b)
{
    return keep(MASK(a > b), splat(0.5)) + keep(MASK(a >= b), splat(0.5));
}

/* Up moves less down moves, at the visited nodes from i on of period j. */
INLINE vec height(const aad_lattice *tree, int64_t j, int64_t i)
{
    static const double evens[] = {0, 2, 4, 6, 8, 10, 12, 14};
    return AT(evens, 0) + (double)(2 * (tree->first[j] + i) - j);
}

/* What one unit earns over period j, at each visited node. A rate beyond exp(+-100) discounts to
 * nothing or not at all, so the clamp changes no price, and nothing overflows. */
static void period_rates(const aad_lattice *tree, int64_t j, double *rate)
{
    const vec centre = splat(tree->centre[j]), gap = splat(tree->gap[j]);
    const int64_t count = tree->count[j];
    for (int64_t start = 0; start < count; start += LANES) {
        const vec base = height(tree, j, start);
        block x, y;
        EACH_VEC x[i] = mul_add(gap, base + 2.0 * WIDTH * i, centre);
        if (!(fabs(x[0][0]) < 100 && fabs(x[VECS - 1][WIDTH - 1]) < 100))
            EACH_VEC x[i] = larger(smaller(x[i], splat(100)), splat(-100));
        exp_in_range(y, x, NULL);
        EACH_VEC AT(rate, start + WIDTH * i) = y[i];
    }
}

/* Each node hands half of `moving` to each of its two successors. moving[-1] must be zero. */
INLINE void branch(int64_t count, const double *moving, double scale, double *next)
{
    EACH_NODE(count) {
        const vec sum = (AT(moving, i - 1) + AT(moving, i)) * (scale / 2);
        AT(next, i) = keep(MASK(magnitude(sum) > NEGLIGIBLE), sum);
    }
    next[count] = moving[count - 1] * (scale / 2);
}

/* The mean over the two successors of the nodes from i on. */
INLINE vec successors(const double *next, int64_t i)
{
    return (AT(next, i) + AT(next, i + 1)) * 0.5;
}
