/* The y with A y = rhs for a tridiagonal A, by the Thomas algorithm, with its adjoint and tangent.
 *
 * `diag` has n entries, and `lower` and `upper` have n - 1. Each entry is a lane value, so several
 * systems are solved at once. Twin: aad/_kernels/tridiagonal.py. */

typedef struct {
    lane *lower, *diag, *upper;
} bands;

/* Three rows of n, in which entry i belongs to equation i. The two corners are not used. */
INLINE bands bands_in(lane *rows, int64_t n) { return (bands){rows + 1, rows + n, rows + 2 * n}; }

INLINE bands transpose(bands a) { return (bands){a.upper, a.diag, a.lower}; }

/* A = L D U in place, where L and U have unit diagonals, and `diag` takes 1 / D. The factors of
 * the transpose are then the transpose of the factors. There is no pivoting, so this returns 1 if
 * a pivot cancels to nothing, or is so small that the next row grows `growth` times. */
static int tridiag_factor(int64_t n, bands a, double growth)
{
    lane pivot = a.diag[0], sound = above(magnitude(pivot), ZERO);
    EACH(n - 1) {
        const lane left = a.lower[i], next = a.diag[i + 1];
        const lane ratio = a.upper[i] / pivot, inverse = 1 / pivot, fill = left * ratio;
        a.lower[i] = left * inverse, a.diag[i] = inverse, a.upper[i] = ratio;
        pivot = less_product(next, left, ratio);
        sound *= above(growth * (magnitude(left) + magnitude(next)), magnitude(fill)) *
                 above(magnitude(pivot), 1e-13 * magnitude(next));
    }
    a.diag[n - 1] = 1 / pivot;
    for (int k = 0; k < WIDTH; k++)
        if (OF(sound, k) != 1) return 1;
    return 0;
}

INLINE lane scaled(const lane *scale, const lane *b, int64_t i)
{
    if (scale) return scale[i] * b[i];
    return b[i];
}

/* y[i] = b[i] - a[i - 1] y[i - 1] for i = 0 to n, walking up (way 1) or down (way -1), with b
 * scaled if there is a `scale`. Each y waits for the one before it, and that wait is the whole
 * cost of a solve. So the loop jumps three entries at a time, and fills in the two between. */
INLINE void substitute(int64_t n, int way, const lane *a, const lane *scale, const lane *b, lane *y)
{
#define B(i) scaled(scale, b, way * (i))
    lane last = y[0] = B(0);
    int64_t i = 1;
    for (; i + 2 <= n; i += 3) {
        const lane a1 = a[way * (i - 1)], a2 = a[way * i], a3 = a[way * (i + 1)];
        const lane b1 = B(i), b2 = B(i + 1), b3 = B(i + 2), first = less_product(b1, a1, last);
        const lane from_zero = less_product(b3, a3, less_product(b2, a2, b1));
        y[way * i] = first, y[way * (i + 1)] = less_product(b2, a2, first);
        y[way * (i + 2)] = last = less_product(from_zero, a3 * a2 * a1, last);
    }
    for (; i <= n; i++) y[way * i] = last = less_product(B(i), a[way * (i - 1)], last);
#undef B
}

/* `y` may be `rhs`. */
static void tridiag_solve(int64_t n, bands factors, const lane *rhs, lane *y)
{
    const int64_t top = n - 1;
    substitute(top, 1, factors.lower, NULL, rhs, y);
    /* A lone system is quicker to scale in a loop of its own, which the compiler vectorises. */
    if (WIDTH == 1) EACH(n) y[i] = factors.diag[i] * y[i];
    const lane *scale = WIDTH == 1 ? NULL : factors.diag + top;
    substitute(top, -1, factors.upper + top - 1, scale, y + top, y + top);
}

/* Sets rhs_b, and adds `weight` times the adjoint of A to a_b. It takes one more solve, and never
 * forms the inverse. */
static void tridiag_solve_b(int64_t n, bands factors, const lane *y, double weight, const lane *y_b,
                            lane *rhs_b, bands a_b)
{
    /* y = A^-1 rhs */
    tridiag_solve(n, transpose(factors), y_b, rhs_b);
    /* A y = rhs: the adjoint of A is -rhs_b y', of which only three diagonals are needed. */
    lane *restrict lower_b = a_b.lower, *restrict diag_b = a_b.diag, *restrict upper_b = a_b.upper;
    EACH(n - 1) {
        const lane here = weight * rhs_b[i], next = weight * rhs_b[i + 1];
        const lane y_here = y[i], y_next = y[i + 1];
        lower_b[i] = less_product(lower_b[i], next, y_here);
        diag_b[i] = less_product(diag_b[i], here, y_here);
        upper_b[i] = less_product(upper_b[i], here, y_next);
    }
    diag_b[n - 1] -= weight * rhs_b[n - 1] * y[n - 1];
}

/* A y_d = rhs_d - A_d y. */
static void tridiag_solve_d(int64_t n, bands factors, const lane *y, bands a_d, const lane *rhs_d,
                            lane *y_d)
{
    EACH(n) y_d[i] = rhs_d[i] - a_d.diag[i] * y[i];
    EACH(n - 1) y_d[i + 1] -= a_d.lower[i] * y[i];
    EACH(n - 1) y_d[i] -= a_d.upper[i] * y[i + 1];
    tridiag_solve(n, factors, y_d, y_d);
}

static void load_bands(const group *g, const aad_operand *x, int64_t n, bands a)
{
    load(g, x + AAD_LOWER, 0, n - 1, a.lower);
    load(g, x + AAD_DIAG, 0, n, a.diag);
    load(g, x + AAD_UPPER, 0, n - 1, a.upper);
}

/* One sweep over all the systems, a vector of them at a time. */
static int tridiag(int sweep, const aad_systems *systems, const aad_operand *x,
                   const aad_operand *dx, double *work)
{
    const int64_t n = systems->n;
    lane *y = (lane *)work, *dy = y + n;
    const bands a = bands_in(y + 2 * n, n), da = bands_in(y + 5 * n, n);
    for (int64_t s = systems->first; s < systems->first + systems->count; s += WIDTH) {
        const group g = group_from(systems, s);
        load_bands(&g, x, n, a);
        if (tridiag_factor(n, a, 16)) return 1;
        load(&g, x + (sweep == AAD_VALUES ? AAD_RHS : AAD_SOLUTION), 0, n, y);
        if (sweep == AAD_VALUES) {
            tridiag_solve(n, a, y, y);
            add_to(&g, x + AAD_SOLUTION, 0, n, y);
        } else if (sweep == AAD_ADJOINT) {
            load(&g, dx + AAD_SOLUTION, 0, n, dy);
            EACH(3 * n - 1) da.lower[i] = ZERO;
            tridiag_solve_b(n, a, y, 1, dy, dy, da);
            add_to(&g, dx + AAD_LOWER, 0, n - 1, da.lower);
            add_to(&g, dx + AAD_DIAG, 0, n, da.diag);
            add_to(&g, dx + AAD_UPPER, 0, n - 1, da.upper);
            add_to(&g, dx + AAD_RHS, 0, n, dy);
        } else {
            load_bands(&g, dx, n, da);
            load(&g, dx + AAD_RHS, 0, n, dy);
            tridiag_solve_d(n, a, y, da, dy, dy);
            add_to(&g, dx + AAD_SOLUTION, 0, n, dy);
        }
    }
    return 0;
}
