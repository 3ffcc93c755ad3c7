/* What a path kernel is given. path_kernels.h has the order of its inputs. */

typedef struct {
    uint32_t size[MOST_SIZES];
    const double *param;
    const double *param_d; /* tangent sweep only */
    double *param_b;       /* adjoint sweep only: running sums over paths */
    vec *lanes_b;          /* the same, for terms that are still spread over the lanes */
    block *slots;
    const uint32_t *x, *y, *seeds, *out; /* lists of slots */
    int saves;                           /* forward sweep: whether `out` goes on to saved values */
    int has_outputs;                     /* 0 in an adjoint sweep whose inputs need no adjoint */
} kernel_call;

#define X(k) (c->slots[c->x[k]])        /* the forward sweep's inputs */
#define Y(k) (c->slots[c->y[k]])        /* its outputs, in the other two sweeps */
#define SEED(k) (c->slots[c->seeds[k]]) /* y_b in the adjoint sweep, x_d in the tangent sweep */
#define OUT(k) (c->slots[c->out[k]])    /* y, x_b or y_d */

/* For kernels whose sizes are steps and assets, and whose arrays are [step][asset]. */
#define STEPS ((int)c->size[0])
#define ASSETS ((int)c->size[1])
#define AT(step, asset) ((step) * ASSETS + (asset))

INLINE int any_nonzero(const block a)
{
    bits nonzero = {0};
    EACH_VEC nonzero |= MASK(a[i] != 0);
    return any(nonzero);
}

/* Lists the paths of this block for which any of n adjoints is not zero, and returns their
 * number. One that has none fills up the list. Out of the money, often half of them have none. */
INLINE int paths_with_adjoint(const block *slots, const uint32_t *adjoints, int n, int lanes[LANES])
{
    bits either[VECS];
    EACH_VEC either[i] = (bits){0};
    for (int k = 0; k < n; k++)
        if (!k || adjoints[k] != adjoints[k - 1]) EACH_VEC either[i] |= (bits)slots[adjoints[k]][i];
    uint64_t wanted = 0;
    EACH_VEC wanted |= signs(MASK(either[i] << 1 != 0)) << i * WIDTH;
    int count = 0;
    for (uint64_t rest = wanted; rest; rest &= rest - 1) lanes[count++] = __builtin_ctzll(rest);
    for (int k = count; k < LANES; k++) lanes[k] = __builtin_ctzll(~wanted);
    return count;
}

/* The sum of a b, lane by lane. */
INLINE vec fold_products(const block a, const block b)
{
    vec even = a[0] * b[0], odd = a[1] * b[1];
    UNROLLED for (int i = 2; i < VECS; i += 2) {
        even = mul_add(a[i], b[i], even);
        odd = mul_add(a[i + 1], b[i + 1], odd);
    }
    return even + odd;
}

/* Adds the first n lanes of `terms` to consecutive sums, which need not be aligned. */
INLINE void add_first(double *sums, vec terms, int n)
{
    if (n >= WIDTH) {
        vec before;
        memcpy(&before, sums, sizeof before);
        terms += before;
        memcpy(sums, &terms, sizeof terms);
    } else {
        UNROLLED for (int k = 0; k < WIDTH - 1; k++)
            if (k < n) sums[k] += terms[k];
    }
}
