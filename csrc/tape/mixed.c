/* How Monte Carlo noise moves a tangent. The tangent sweep does
 *     along[i] += partial * along[arg],
 * and differentiating that statement along a bin's noise gives
 *     mixed[i] += partial * mixed[arg] + along[arg] * (second partials . noise of the arguments).
 * That is a tangent sweep again, seeded at each node with the last term. This file finds those. */
#include "mixed.h"

#include <string.h>

#include "tape.h"

static int is_curved(aad_node n)
{
    if (!(n.flags & AAD_NOISY) || (n.flags & AAD_RANDOM)) return 0;
    return n.op == OP_dot || (n.op < OP_floor && n.op != OP_add && n.op != OP_subtract);
}

/* `along` is [node], `noise` [node][lane] and `terms` [handle][lane]. Returns the number of nodes
 * before `end` that have a term, and only counts them if `handles` is NULL. */
int64_t aad_mixed_terms(aad_tape *t, int64_t end, int64_t lanes, const double *along,
                        const double *noise, int64_t *handles, double *terms)
{
#define ADD(moved, noisy, second)                                                 \
    if (along[moved] != 0 && (t->node[noisy].flags & AAD_NOISY)) {                \
        const double factor = times(along[moved], second);                        \
        for (int64_t l = 0; l < lanes; l++)                                       \
            term[l] += times(factor, noise[(noisy) * lanes + l]);                 \
    }

    tape_lock(t);
    if (end > t->size) return tape_unlock(t, AAD_STALE);
    int64_t count = 0;
    for (int64_t i = 0; i < end; i++) {
        const aad_node n = t->node[i];
        if (!is_curved(n)) continue;
        count++;
        if (!handles) continue;
        handles[count - 1] = tape_handle(t, i);
        double *term = memset(terms + (count - 1) * lanes, 0, (size_t)lanes * sizeof *terms);
        if (n.op == OP_dot) {
            for (uint32_t k = 0; k < n.c; k++) {
                const uint32_t left = t->pool[n.a + k], right = t->pool[n.b + k];
                ADD(left, right, 1)
                ADD(right, left, 1)
            }
        } else {
            const double a = t->value[n.a], b = t->value[n.b], y = t->value[i];
            ADD(n.a, n.a, op_second(n.op, 0, a, b, y))
            ADD(n.a, n.b, op_second(n.op, 1, a, b, y))
            ADD(n.b, n.a, op_second(n.op, 1, a, b, y))
            ADD(n.b, n.b, op_second(n.op, 2, a, b, y))
        }
    }
    return tape_unlock(t, count);
}
