/* What a path kernel is given. path_kernels.h has the order of its inputs. */

typedef struct {
    int steps, width;
    const double *param;
    const double *param_d; /* tangent sweep only */
    double *param_b;       /* adjoint sweep only: running sums over paths */
    block *slots;
    const uint32_t *in, *out;
    int has_outputs; /* 0 in an adjoint sweep whose inputs need no adjoint */
} kernel_call;

/* Entry (step, k) of input group number `group`, or of the outputs. Each is [steps][width]. */
#define IN(group, step, k) (c->slots[c->in[((group) * c->steps + (step)) * c->width + (k)]])
#define OUT(step, k) (c->slots[c->out[(step) * c->width + (k)]])

INLINE double block_sum(const block a) { return across(fold(a)); }

INLINE double block_dot(const block a, const block b)
{
    vec even = a[0] * b[0], odd = a[1] * b[1];
    UNROLLED for (int i = 2; i < VECS; i += 2) {
        even = mul_add(a[i], b[i], even);
        odd = mul_add(a[i + 1], b[i + 1], odd);
    }
    return across(even + odd);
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
