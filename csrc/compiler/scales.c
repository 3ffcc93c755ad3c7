/* Taking uniform factors out of a derivative's products.
 *
 * Most factors of the chain rule are the same on every path: a time step, a volatility, a sign. So
 * (x u)(y v) is built as (x y)(u v), where u v is computed once for all paths. A scale that reaches
 * a sum multiplies its total. Products that nothing reads any more are dropped by the assembler. */
#include "graph.h"

typedef struct {
    uint32_t core, scale; /* the scale is uniform. Either may be the constant 1 */
} factors;

static factors factors_of(aad_graph *g, uint32_t i)
{
    const aad_node n = g->node[i];
    if (is_uniform(g, i)) return (factors){g->one, i};
    if (n.op == OP_negative) {
        const factors inner = factors_of(g, n.a); /* graph_op leaves no two signs in a row */
        return (factors){inner.core, graph_op(g, OP_negative, inner.scale, 0)};
    }
    if (n.op == OP_multiply || n.op == OP_times) {
        if (is_uniform(g, n.b)) return (factors){n.a, n.b};
        if (is_uniform(g, n.a)) return (factors){n.b, n.a};
    }
    return (factors){i, g->one};
}

/* After s = previous exp(x), the adjoint of x is (s_b previous) exp(x), which is s_b s. */
static uint32_t core_product(aad_graph *g, int product, uint32_t a, uint32_t b)
{
    const aad_node n = g->node[a];
    const int may_regroup = n.op == product && g->node[b].op == OP_exp;
    const uint32_t known = may_regroup ? graph_known_product(g, n.b, b) : NONE;
    return known == NONE ? graph_op(g, product, a, b) : graph_op(g, product, n.a, known);
}

uint32_t derivative_product(aad_graph *g, int product, uint32_t a, uint32_t b)
{
    const factors x = factors_of(g, a), y = factors_of(g, b);
    const uint32_t core = core_product(g, product, x.core, y.core);
    const uint32_t scale = graph_op(g, product, x.scale, y.scale);
    const aad_node s = g->node[scale];
    const int is_sign = s.op == OP_negative && s.a == g->one;
    return is_sign ? graph_op(g, OP_negative, core, 0) : graph_op(g, product, core, scale);
}

void derivative_sink(aad_graph *g, uint32_t node, uint32_t sum)
{
    const factors x = factors_of(g, node);
    graph_sink(g, x.core, x.scale, sum);
}
