/* Graphs for element-wise operations on large arrays, which aad/_arrays/programs.py builds node by
 * node. An element takes the place of a path, and arrays take the place of the normals. */
#include "graph.h"

aad_graph *aad_graph_new(void) { return graph_new(0); }

uint32_t aad_graph_given(aad_graph *g) { return graph_given(g, g->n_given++, 0); }

uint32_t aad_graph_read(aad_graph *g, uint32_t array, int is_mask)
{
    const aad_node n = {.op = is_mask ? OP_read_mask : OP_read, .flags = AAD_RANDOM, .a = array};
    return graph_append(g, n);
}

uint32_t aad_graph_apply(aad_graph *g, int op, uint32_t a, uint32_t b, uint32_t c)
{
    return op == OP_where ? graph_where(g, a, b, c) : graph_op(g, op, a, b);
}

uint32_t aad_graph_second(aad_graph *g, int op, int k, uint32_t a, uint32_t b, uint32_t y)
{
    return graph_partial(g, (aad_node){.op = (uint8_t)op, .a = a, .b = b}, y, FIRST_PARTIALS + k);
}

void aad_graph_write(aad_graph *g, uint32_t node, uint32_t array, int adding)
{
    if (adding) node = graph_op(g, OP_add, node, aad_graph_read(g, array, 0));
    graph_append(g, (aad_node){.op = OP_write, .flags = AAD_RANDOM, .a = node, .b = array});
}

void aad_graph_sum(aad_graph *g, uint32_t node, uint32_t sum, int is_derivative)
{
    if (is_derivative) derivative_sink(g, node, sum);
    else graph_sink(g, node, g->one, sum);
    if (sum >= g->n_sums) g->n_sums = sum + 1;
}
