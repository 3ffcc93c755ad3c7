/* The tangent, adjoint and second-order sweeps.
 *
 * dot, bar and bar_dot are [node][lane]. A lane is one direction, one output or one Monte Carlo
 * bin. Nodes of a path are skipped: the replay differentiates those. */
#include <string.h>

#include "tape.h"

/* to += partial * from, in every lane. A zero on either side contributes zero. */
INLINE void add_scaled(int64_t lanes, double *restrict to, double partial,
                       const double *restrict from)
{
    if (__builtin_expect(partial != 0 && isfinite(partial), 1))
        for (int64_t l = 0; l < lanes; l++) to[l] += partial * from[l];
    else
        for (int64_t l = 0; l < lanes; l++) to[l] += times(partial, from[l]);
}

INLINE int any_nonzero(int64_t lanes, const double *row)
{
    for (int64_t l = 0; l < lanes; l++)
        if (row[l] != 0) return 1;
    return 0;
}

INLINE int takes_part(const aad_tape *t, int64_t i, int wanted)
{
    const aad_node n = t->node[i];
    return (n.flags & wanted) && !(n.flags & AAD_RANDOM) && n.op < OP_constant;
}

INLINE void tangent(const aad_tape *t, int64_t begin, int64_t end, int moving, int64_t lanes,
                    double *dot)
{
    for (int64_t i = begin; i < end; i++)
        if (takes_part(t, i, moving))
            FOR_EACH_ARC(t, i, t->node[i].op, moving,
                         add_scaled(lanes, dot + i * lanes, PARTIAL, dot + arg * lanes));
}

INLINE void adjoint_of_node(const aad_tape *t, int64_t i, int op, int64_t lanes, double *bar)
{
    if (any_nonzero(lanes, bar + i * lanes))
        FOR_EACH_ARC(t, i, op, DIFFERENTIABLE,
                     add_scaled(lanes, bar + arg * lanes, PARTIAL, bar + i * lanes));
}

INLINE void adjoint(const aad_tape *tape, int64_t begin, int64_t end, int64_t lanes,
                    double *restrict bar)
{
    /* A copy, whose pointers can stay in registers. */
    const aad_tape *t = &(aad_tape){.node = tape->node, .value = tape->value, .pool = tape->pool};
    for (int64_t i = end - 1; i >= begin; i--) {
        if (!takes_part(t, i, DIFFERENTIABLE)) continue;
        const int op = t->node[i].op; /* naming the commonest ones folds the table's switch away */
#define COMMON(name) if (op == name) adjoint_of_node(t, i, name, lanes, bar); else
        COMMON(OP_add) COMMON(OP_multiply) COMMON(OP_subtract) COMMON(OP_divide) COMMON(OP_exp)
        COMMON(OP_log) COMMON(OP_sqrt) adjoint_of_node(t, i, op, lanes, bar);
    }
}

/* Only nodes with one of the `moving` flags have a tangent. `dot` starts as zero but for seeds. */
int64_t aad_sweep_tangent(aad_tape *t, int64_t begin, int64_t end, int moving, int64_t lanes,
                          double *dot)
{
    tape_lock(t);
    if (begin < 0 || end > t->size) return tape_unlock(t, AAD_STALE);
    if (lanes == 1) tangent(t, begin, end, moving, 1, dot);
    else tangent(t, begin, end, moving, lanes, dot);
    return tape_unlock(t, 0);
}

int64_t aad_sweep_adjoint(aad_tape *t, int64_t begin, int64_t end, int64_t lanes, double *bar)
{
    tape_lock(t);
    if (begin < 0 || end > t->size) return tape_unlock(t, AAD_STALE);
    if (lanes == 1) adjoint(t, begin, end, 1, bar);
    else adjoint(t, begin, end, lanes, bar);
    return tape_unlock(t, 0);
}

/* Tangent over adjoint. The adjoint sweep does
 *     bar[arg] += partial * bar[i],
 * and differentiating that statement along the tangents gives
 *     bar_dot[arg] += partial * bar_dot[i] + bar[i] * (second partials . dot of the arguments).
 * `bar` has one lane and `dot` has many; both sweeps have already run. */
int64_t aad_sweep_second(aad_tape *t, int64_t begin, int64_t end, int moving, int64_t lanes,
                         const double *dot, const double *bar, double *bar_dot)
{
#define CURVATURE(to, from, second)                                                    \
    if ((t->node[to].flags & DIFFERENTIABLE) && (t->node[from].flags & moving))        \
    add_scaled(lanes, bar_dot + (to) * lanes, times(bar[i], second), dot + (from) * lanes)

    tape_lock(t);
    if (begin < 0 || end > t->size) return tape_unlock(t, AAD_STALE);
    for (int64_t i = end - 1; i >= begin; i--) {
        if (!takes_part(t, i, DIFFERENTIABLE)) continue;
        const aad_node n = t->node[i];
        adjoint_of_node(t, i, n.op, lanes, bar_dot);
        if (bar[i] == 0 || !(n.flags & moving)) continue;
        if (n.op < OP_floor) {
            double a = t->value[n.a], b = t->value[n.b], y = t->value[i];
            CURVATURE(n.a, n.a, op_second(n.op, 0, a, b, y));
            CURVATURE(n.a, n.b, op_second(n.op, 1, a, b, y));
            CURVATURE(n.b, n.a, op_second(n.op, 1, a, b, y));
            CURVATURE(n.b, n.b, op_second(n.op, 2, a, b, y));
        } else if (n.op == OP_dot) {
            for (uint32_t k = 0; k < n.c; k++) {
                uint32_t left = t->pool[n.a + k], right = t->pool[n.b + k];
                CURVATURE(left, right, 1);
                CURVATURE(right, left, 1);
            }
        }
    }
    return tape_unlock(t, 0);
}

/* Zeroes the first `end` rows, but for those of a path's nodes, which no sweep touches. */
int64_t aad_clear_rows(aad_tape *t, int64_t end, int64_t lanes, double *rows)
{
    tape_lock(t);
    if (end > t->size) return tape_unlock(t, AAD_STALE);
    for (int64_t i = 0; i < end; i++)
        if (!(t->node[i].flags & AAD_RANDOM))
            memset(rows + i * lanes, 0, (size_t)lanes * sizeof *rows);
    return tape_unlock(t, 0);
}

/* rows[k] = source[handles[k]] */
int64_t aad_take_rows(int64_t n, const int64_t *handles, int64_t lanes, int64_t size,
                      const double *source, double *rows)
{
    for (int64_t k = 0; k < n; k++) {
        if (index_of(handles[k]) >= size) return AAD_INVALID;
        const double *row = source + index_of(handles[k]) * lanes;
        if (lanes == 1) rows[k] = *row;
        else memcpy(rows + k * lanes, row, (size_t)lanes * sizeof *row);
    }
    return 0;
}

/* target[handles[k]] += rows[k]: how a kernel's adjoint reaches its inputs, which may repeat.
 * If `by_lane`, the rows lie as [lane][k]. */
int64_t aad_scatter_add(int64_t n, const int64_t *handles, int64_t lanes, const double *rows,
                        int by_lane, int64_t size, double *target)
{
    for (int64_t k = 0; k < n; k++)
        if (index_of(handles[k]) >= size) return AAD_INVALID;
    for (int64_t k = 0; k < n; k++) {
        double *restrict to = target + index_of(handles[k]) * lanes;
        if (by_lane) for (int64_t l = 0; l < lanes; l++) to[l] += rows[l * n + k];
        else add_scaled(lanes, to, 1, rows + k * lanes);
    }
    return 0;
}
