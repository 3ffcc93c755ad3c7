/* The interpreter of arrays.h's programs. */
#include "../vector/simd.h"

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-function"
#include "../vector/elementary.h"
#include "../vector/gaussian.h"
#include "../vector/formulas.h"
#pragma GCC diagnostic pop

/* A slot's blocks follow each other. A uniform is one block, which serves again and again. */
typedef struct {
    vec *at;
    int64_t step;
} operand;

INLINE vec times_vec(vec a, vec b) { return keep(MASK(a != 0) & MASK(b != 0), a * b); }

/* A program reads too many arrays by turns for the processor to foresee. So each load names the
 * part that the next strip will want, and the instructions after it fetch a few lines each. */
typedef struct {
    uintptr_t next, end;
} forecast;

INLINE void fetch_ahead(forecast *ahead, int64_t lines)
{
    for (; lines && ahead->next < ahead->end; lines--, ahead->next += 64)
        __builtin_prefetch((const void *)ahead->next, 0, 2);
}

/* Returns where the elements are: in the array itself if they can be used there. The last block is
 * filled up with copies of the last element, which raise no special case of their own. */
INLINE vec *load(double *to, double *from, int64_t stride, int64_t count, forecast *ahead)
{
    if (stride == 1) {
        fetch_ahead(ahead, count);
        ahead->next = (uintptr_t)(from + count);
        ahead->end = ahead->next + (uintptr_t)count * sizeof *from;
        if ((uintptr_t)from % sizeof(vec) == 0 && count % LANES == 0) return (vec *)from;
        memcpy(to, from, (size_t)count * sizeof *to);
    } else {
        for (int64_t k = 0; k < count; k++) to[k] = from[k * stride];
    }
    for (int64_t k = count; k % LANES; k++) to[k] = to[count - 1];
    return (vec *)to;
}

INLINE void load_mask(double *restrict to, const uint8_t *restrict from, int64_t stride,
                      int64_t count)
{
    if (stride == 1)
        for (int64_t k = 0; k < count; k++) to[k] = from[k] != 0;
    else
        for (int64_t k = 0; k < count; k++) to[k] = from[k * stride] != 0;
    for (int64_t k = count; k % LANES; k++) to[k] = to[count - 1];
}

INLINE void store(double *restrict to, int64_t stride, operand a, int64_t count, int adding)
{
    for (; count > 0; count -= LANES, to += LANES * stride, a.at += a.step) {
        const double *restrict from = (const double *)a.at;
        if (stride == 1 && count >= LANES)
            EACH_LANE to[lane] = adding ? to[lane] + from[lane] : from[lane];
        else
            for (int64_t k = 0; k < count && k < LANES; k++)
                to[k * stride] = adding ? to[k * stride] + from[k] : from[k];
    }
}

INLINE void add_up(vec *total, operand a, operand b, int64_t count, int product)
{
    block sum = {0};
    for (; count >= LANES; count -= LANES, a.at += a.step, b.at += b.step)
        EACH_VEC sum[i] += product ? times_vec(a.at[i], b.at[i]) : a.at[i];
    *total += fold(sum);
    for (int lane = 0; lane < count; lane++)
        (*total)[0] += product ? times(LANE(a.at), LANE(b.at)) : LANE(a.at);
}

#define EACH_BLOCK \
    for (; count > 0; count -= LANES, y += VECS, a.at += a.step, b.at += b.step, c.at += c.step)

INLINE void values(int op, vec *restrict y, operand a, operand b, operand c, int64_t count)
{
    switch (op) {
#define INLINED(name, formula) case OP_##name: EACH_BLOCK EACH_VEC y[i] = (formula); return;
        INLINED(add, a.at[i] + b.at[i])
        INLINED(subtract, a.at[i] - b.at[i])
        INLINED(multiply, a.at[i] * b.at[i])
        INLINED(divide, a.at[i] / b.at[i])
        INLINED(times, times_vec(a.at[i], b.at[i]))
        INLINED(negative, -a.at[i])
        INLINED(where, pick(MASK(a.at[i] != 0), b.at[i], c.at[i])) /* a is a mask: never NaN */
    case OP_exp: EACH_BLOCK block_exp(y, a.at); return;
    default: EACH_BLOCK block_value(op, y, a.at, b.at);
    }
}

static __attribute__((noinline)) void block_second(int op, int k, vec *d, const vec *a,
                                                   const vec *b, const vec *y)
{
    EACH_LANE LANE(d) = op_second(op, k, LANE(a), LANE(b), LANE(y));
}

/* at[n] is where operand n is now. */
INLINE void run_strip(const aad_strip_program *p, int64_t first, int64_t elements, vec *slots,
                      vec **at, vec *totals)
{
    const int64_t slot_size = p->strip / WIDTH;
    forecast ahead = {0, 0};
#define OPERAND(n) ((operand){at[n], (n) < 0 ? 0 : VECS})
#define STREAM(type) (type *)p->streams[which] + first * p->strides[which], p->strides[which]
    for (const aad_strip_instruction *s = p->code; s < p->code + p->n_instructions; s++) {
        operand a = OPERAND(s->a), b = OPERAND(s->b), c = OPERAND(s->c);
        vec *y = slots + s->to * slot_size;
        const int which = s->which;
        int64_t count = elements;
        if (s->action < AAD_STRIP_STORE || s->action > AAD_STRIP_DOT) at[s->to] = y;
        fetch_ahead(&ahead, elements / 32);
        switch (s->action) {
        case AAD_STRIP_LOAD: at[s->to] = load((double *)y, STREAM(double), count, &ahead); break;
        case AAD_STRIP_LOAD_MASK: load_mask((double *)y, STREAM(uint8_t), count); break;
        case AAD_STRIP_STORE: store(STREAM(double), a, count, 0); break;
        case AAD_STRIP_ADD_TO: store(STREAM(double), a, count, 1); break;
        case AAD_STRIP_SUM: add_up(totals + which, a, b, count, 0); break;
        case AAD_STRIP_DOT: add_up(totals + which, a, b, count, 1); break;
        case AAD_STRIP_VALUE: values(which, y, a, b, c, count); break;
        case AAD_STRIP_CHAIN:
            EACH_BLOCK EACH_VEC y[i] = times_vec(a.at[i], b.at[i]) + c.at[i];
            break;
        case AAD_STRIP_PARTIAL:
            EACH_BLOCK block_partial(which / 4, which % 4, y, a.at, b.at, c.at);
            break;
        case AAD_STRIP_SECOND:
            EACH_BLOCK block_second(which / 4, which % 4, y, a.at, b.at, c.at);
            break;
        }
    }
}

void BUILD(strips)(const aad_strip_program *p, int64_t begin, int64_t end, double *work,
                   double *sums)
{
    vec *slots = (vec *)work, *uniforms = slots + p->n_slots * p->strip / WIDTH;
    vec *totals = uniforms + p->n_uniforms * VECS;
    vec **at = (vec **)(totals + p->n_sums) + p->n_uniforms;
    for (int64_t k = 0; k < p->n_uniforms; k++) {
        at[-1 - k] = uniforms + k * VECS;
        EACH_VEC uniforms[k * VECS + i] = splat(p->uniforms[k]);
    }
    for (int64_t k = 0; k < p->n_sums; k++) totals[k] = splat(0);
    for (int64_t first = begin; first < end; first += p->strip)
        run_strip(p, first, end - first < p->strip ? end - first : p->strip, slots, at, totals);
    for (int64_t k = 0; k < p->n_sums; k++) sums[k] = across(totals[k]);
}
