/* Rows of tree nodes, a vector of neighbouring nodes at a time. */

typedef double loose_vec __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));

/* The nodes from i on, to read or to assign. */
#define AT(row, i) (*(loose_vec *)((row) + (i)))
#define EACH_NODE(count) for (int64_t i = 0; i < (count); i += WIDTH)

/* The zeros between rows of a workspace, which keep each row on a cache line. */
#define PAD AAD_TREE_BLOCK
_Static_assert(AAD_TREE_BLOCK % LANES == 0, "period_rates fills a row in whole blocks");

/* Smaller numbers are set to zero before they turn subnormal, which is slow. */
#define NEGLIGIBLE 1e-290

static const double COUNTING[] = {0, 1, 2, 3, 4, 5, 6, 7};

/* The part of larger(a, b) that is owed to a. A tie is shared equally, as on the tape. */
INLINE vec part(vec a, vec b)
{
    return keep(MASK(a > b), splat(0.5)) + keep(MASK(a >= b), splat(0.5));
}

/* Up moves less down moves, at the visited nodes from i on of period j. */
INLINE vec height(const aad_lattice *tree, int64_t j, int64_t i)
{
    return 2 * AT(COUNTING, 0) + (double)(2 * (tree->first[j] + i) - j);
}

/* exp(start + step * lane), clamped to exp(+-100). A rate beyond that discounts to nothing or not
 * at all, so the clamp changes no price, and nothing overflows. */
static void geometric(block y, double start, double step)
{
    block x;
    EACH_VEC x[i] = start + step * (AT(COUNTING, 0) + (double)(WIDTH * i));
    EACH_VEC x[i] = larger(smaller(x[i], splat(100)), splat(-100));
    exp_in_range(y, x, NULL);
}

/* What one unit earns over period j, at each visited node. A block is its first rate times the
 * same powers of the ratio as every other block, so a node costs one product, not one exp. */
static void period_rates(const aad_lattice *tree, int64_t j, double *rate)
{
    const int64_t blocks = tree->count[j] / LANES;
    const double step = 2 * tree->gap[j];
    const double lowest = tree->centre[j] + tree->gap[j] * (double)(2 * tree->first[j] - j);
    const int steep = !(fabs(step) * LANES < 50); /* then a clamped first rate would matter */
    block powers, firsts;
    geometric(powers, 0, step);
    for (int64_t b = 0; b < blocks; b++) {
        if (steep) geometric(powers, lowest + step * LANES * b, step);
        else if (b % LANES == 0) geometric(firsts, lowest + step * LANES * b, step * LANES);
        const double first = steep ? 1 : ((double *)firsts)[b % LANES];
        EACH_VEC AT(rate, b * LANES + WIDTH * i) = first * powers[i];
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
