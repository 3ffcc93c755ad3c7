/* The same path with other results. The assembler then leaves out whatever they do not read. */
#include "graph.h"

static aad_graph *without_outputs(const aad_graph *path)
{
    aad_graph *g = graph_copy(path);
    if (!g) return NULL;
    graph_drop_outputs(g);
    g->origin = OP_sum;
    return g;
}

static void add_result(aad_graph *g, uint32_t node)
{
    list_push(&g->outputs, node, &g->failed);
    graph_sink(g, node, g->one, g->n_results);
    g->n_sums = ++g->n_results;
}

aad_graph *aad_graph_only(const aad_graph *path, int64_t n, const int64_t *results)
{
    aad_graph *g = without_outputs(path);
    if (!g) return NULL;
    for (int64_t k = 0; k < n; k++) add_result(g, path->outputs.item[results[k]]);
    return graph_finish(g);
}

/* The results are the normals, and then a - b for each maximum, minimum or comparison of a and b
 * that an input can tip over, and a for each |a|. Kinks inside kernels are not listed. */
aad_graph *aad_graph_kinks(const aad_graph *path)
{
    aad_graph *g = without_outputs(path);
    if (!g) return NULL;
    for (uint32_t d = 0; d < path->n_normals; d++) add_result(g, d);
    for (uint32_t i = 0; i < path->size; i++) {
        const aad_node n = path->node[i];
        const int compares = n.op == OP_maximum || n.op == OP_minimum ||
                             (n.op >= OP_less && n.op <= OP_greater_equal);
        if (n.op == OP_absolute && is_active(path, n.a)) add_result(g, n.a);
        else if (compares && (is_active(path, n.a) || is_active(path, n.b)))
            add_result(g, graph_op(g, OP_subtract, n.a, n.b));
    }
    return graph_finish(g);
}
