/* A `lane` value holds one number for each of WIDTH systems. With WIDTH 1 it is a plain double,
 * and the compiler vectorises the loops over nodes instead. On one instruction set, every width
 * gives the same bits. */

#if WIDTH == 1
typedef double lane;
INLINE lane above(lane a, lane b) { return a > b ? 1.0 : 0.0; }
INLINE lane larger(lane a, lane b) { return b > a ? b : a; }
INLINE lane magnitude(lane a) { return __builtin_fabs(a); }
#define OF(a, k) (a)
#else
typedef double lane __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef int64_t mask __attribute__((vector_size(8 * WIDTH)));
INLINE lane above(lane a, lane b) { return (lane)((mask)(a > b) & (mask)((lane){0} + 1)); }
INLINE lane larger(lane a, lane b)
{
    const mask second = (mask)(b > a);
    return (lane)((second & (mask)b) | (~second & (mask)a));
}
INLINE lane magnitude(lane a) { return (lane)((mask)a & INT64_MAX); }
#define OF(a, k) (a)[k]
#endif

/* c - a b, in one rounding where the processor can do that. */
INLINE lane less_product(lane c, lane a, lane b)
{
#if !defined(ISA_AVX2) && !defined(ISA_AVX512)
    return c - a * b;
#elif WIDTH == 1
    return __builtin_fma(-a, b, c);
#elif WIDTH == 4
    return _mm256_fnmadd_pd(a, b, c);
#else
    return _mm512_fnmadd_pd(a, b, c);
#endif
}

#define ZERO ((lane){0})
#define EACH(count) for (int64_t i = 0; i < (count); i++)

/* The systems in one vector. Spare lanes repeat the last one, and are never written out. */
typedef struct {
    int count;
    int64_t direction[WIDTH], member[WIDTH];
} group;

static group group_from(const aad_systems *systems, int64_t first)
{
    const int64_t left = systems->first + systems->count - first;
    group g = {.count = left < WIDTH ? (int)left : WIDTH};
    for (int k = 0; k < WIDTH; k++) {
        const int64_t s = first + (k < g.count ? k : g.count - 1);
        g.direction[k] = s / systems->members, g.member[k] = s % systems->members;
    }
    return g;
}

INLINE double *row_of(const group *g, int k, const aad_operand *a, int64_t row)
{
    return a->data + g->direction[k] * a->direction + g->member[k] * a->member + row * a->row;
}

/* Reads n nodes of a row. An absent operand is zero. */
static void load(const group *g, const aad_operand *a, int64_t row, int64_t n, lane *restrict to)
{
    if (!a->data) {
        EACH(n) to[i] = ZERO;
        return;
    }
    const double *from[WIDTH];
    const int64_t stride = a->node;
    for (int k = 0; k < WIDTH; k++) from[k] = row_of(g, k, a, row);
    EACH(stride ? n : 1) {
        lane entry = ZERO;
        for (int k = 0; k < WIDTH; k++) OF(entry, k) = from[k][i];
        to[i] = entry;
    }
    if (!stride) EACH(n - 1) to[i + 1] = to[0];
}

static lane total(int64_t n, const lane *a)
{
    lane sums[4] = {ZERO, ZERO, ZERO, ZERO};
    EACH(n / 4) for (int k = 0; k < 4; k++) sums[k] += a[4 * i + k];
    EACH(n % 4) sums[0] += a[n - 1 - i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Adds to n nodes of a row, unless the operand is absent. It is the adjoint of `load`. */
static void add_to(const group *g, const aad_operand *a, int64_t row, int64_t n, const lane *from)
{
    if (!a->data) return;
    const lane sum = a->node ? ZERO : total(n, from);
    for (int k = 0; k < g->count; k++) {
        double *restrict to = row_of(g, k, a, row);
        if (a->node) EACH(n) to[i] += OF(from[i], k);
        else to[0] += OF(sum, k);
    }
}
