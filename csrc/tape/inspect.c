/* Reading nodes, and the two ways in which Python may change one. */
#include "tape.h"

/* `values` may be NULL to ask for the flags alone. */
int64_t aad_read(aad_tape *t, int64_t n, const int64_t *handles, double *values)
{
    tape_lock(t);
    int flags = 0;
    for (int64_t i = 0; i < n; i++) {
        if (!is_live(t, handles[i])) return tape_unlock(t, AAD_STALE);
        flags |= t->node[index_of(handles[i])].flags;
        if (values) values[i] = t->value[index_of(handles[i])];
    }
    return tape_unlock(t, flags);
}

/* The quick way to one value. NaN also stands for "stale or path-dependent: ask aad_read". */
double aad_value_or_nan(intptr_t tape, int64_t handle)
{
    double value;
    int64_t flags = aad_read((aad_tape *)tape, 1, &handle, &value);
    return flags < 0 || (flags & AAD_RANDOM) ? NAN : value;
}

/* The flags that every one of the nodes has. */
int64_t aad_common_flags(aad_tape *t, int64_t n, const int64_t *handles)
{
    tape_lock(t);
    if (!all_live(t, n, handles)) return tape_unlock(t, AAD_STALE);
    int flags = INHERITED;
    for (int64_t i = 0; i < n; i++) flags &= t->node[index_of(handles[i])].flags;
    return tape_unlock(t, flags);
}

void aad_op_counts(aad_tape *t, int64_t *counts)
{
    tape_lock(t);
    for (int64_t i = 0; i < t->size; i++) counts[t->node[i].op]++;
    tape_unlock(t, 0);
}

/* The handles of the latest nodes of `op` whose values lie strictly between 0 and `bound`. Returns
 * how many there are, up to `most`. */
int64_t aad_small_nodes(aad_tape *t, int op, double bound, int64_t most, int64_t *handles)
{
    int64_t count = 0;
    tape_lock(t);
    for (int64_t i = t->size; i-- > 0 && count < most;)
        if (t->node[i].op == op && t->value[i] > 0 && t->value[i] < bound)
            handles[count++] = tape_handle(t, i);
    return tape_unlock(t, count);
}

int64_t aad_guard(aad_tape *t, int64_t n, const int64_t *handles)
{
    tape_lock(t);
    if (!all_live(t, n, handles)) return tape_unlock(t, AAD_STALE);
    for (int64_t i = 0; i < n; i++) t->node[index_of(handles[i])].flags |= AAD_GUARD;
    return tape_unlock(t, 0);
}

INLINE int same_value(double a, double b) { return a == b || (a != a && b != b); }

/* Gives leaves new values. Returns 0, or the index of a guarded one that would have changed. */
int64_t aad_write(aad_tape *t, int64_t n, const int64_t *handles, const double *values)
{
    tape_lock(t);
    if (!all_live(t, n, handles)) return tape_unlock(t, AAD_STALE);
    for (int64_t k = 0; k < n; k++) {
        uint32_t i = index_of(handles[k]);
        if ((t->node[i].flags & AAD_GUARD) && !same_value(values[k], t->value[i]))
            return tape_unlock(t, i);
        t->value[i] = values[k];
    }
    return tape_unlock(t, 0);
}

/* The forward sweep again, after aad_write. Returns like aad_write. */
int64_t aad_sweep_values(aad_tape *t, int64_t begin, int64_t end)
{
    tape_lock(t);
    if (begin < 0 || end > t->size) return tape_unlock(t, AAD_STALE);
    for (int64_t i = begin; i < end; i++) {
        const aad_node n = t->node[i];
        if (!(n.flags & DIFFERENTIABLE) || (n.flags & AAD_RANDOM)) continue;
        double y = op_is_formula(n.op) ? op_value(n.op, t->value[n.a], t->value[n.b])
                                       : tape_evaluate(t, i);
        if ((n.flags & AAD_GUARD) && !same_value(y, t->value[i])) return tape_unlock(t, i);
        t->value[i] = y;
    }
    return tape_unlock(t, 0);
}

/* Returns the number of arcs into a node, and writes as many of them as there is room for. */
int64_t aad_describe(aad_tape *t, int64_t i, int *op_and_flags, double *value, int64_t room,
                     int64_t *args, double *partials)
{
    tape_lock(t);
    if (i < 0 || i >= t->size) return tape_unlock(t, AAD_STALE);
    const aad_node n = t->node[i];
    int64_t count = 0;
    op_and_flags[0] = n.op;
    op_and_flags[1] = n.flags;
    *value = t->value[i];
#define REPORT(argument, partial) \
    (count < room ? (args[count] = (argument), partials[count] = (partial), count++) : count++)
    if (n.op == OP_where) {
        REPORT(n.a, 0);
        REPORT(n.b, t->value[n.a] != 0);
        REPORT(n.c, t->value[n.a] == 0);
    } else if (op_is_step(n.op)) {
        REPORT(n.a, 0);
        if (op_arity(n.op) == 2) REPORT(n.b, 0);
    } else {
        FOR_EACH_ARC(t, i, n.op, -1, REPORT(arg, PARTIAL));
    }
    return tape_unlock(t, count);
}
