/* Which operation first made a path's result infinite or NaN. */
#include "graph.h"

/* An argument of node i that is to blame for its value, or NONE. */
static uint32_t bad_argument(const aad_graph *g, const double *values, uint32_t i)
{
    const aad_node n = g->node[i];
    if (n.op == OP_path_output) i = n.a;
    uint32_t buffer[3], infinite = NONE;
    const uint32_t *args;
    for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++) {
        int not_taken = n.op == OP_where && k > 0 && (k == 1) != (values[n.a] != 0);
        if (not_taken) continue;
        if (isnan(values[args[k]])) return args[k];
        if (isinf(values[args[k]])) infinite = args[k];
    }
    return infinite;
}

/* `values` has every node's value on one path. Returns the operation, or -1 if all sums are fed
 * finite numbers. */
int aad_graph_blame(const aad_graph *g, const double *values, int *in_derivative)
{
    for (uint32_t i = 0; i < g->size; i++) {
        int op = g->node[i].op;
        int feeds_sums =
            op == OP_sink || (op == OP_path_kernel && call_of(g, i)->sweep == SWEEP_ADJOINT);
        uint32_t bad = feeds_sums ? bad_argument(g, values, i) : NONE;
        if (bad == NONE) continue;
        for (uint32_t earlier; (earlier = bad_argument(g, values, bad)) != NONE;) bad = earlier;
        const aad_node n = g->node[bad];
        *in_derivative = (n.origin & FROM_DERIVATIVE) != 0;
        return n.op == OP_input || n.op == OP_constant ? OP_input : n.origin & 0xff;
    }
    return -1;
}
