/* The adjoint and the tangent of a path, written out as more nodes of its graph.
 *
 * This is the source transformation that one would do by hand. The adjoint of a sum costs
 * nothing, constants get no adjoint, and a forward value is kept only if a new node reads it.
 *
 * A guarded graph multiplies with times(), so that zero times infinity is zero. It gives the same
 * bits as the faster unguarded graph wherever that one is finite. */
#include <stdlib.h>
#include <string.h>

#include "graph.h"

typedef struct {
    aad_graph *g;
    uint32_t *derivative; /* for each forward node, or NONE for zero */
    int product;          /* OP_multiply or OP_times */
} sweep;

/* d times the partial of node y to its argument k. Common operations are spelt out in operations
 * that the replay does fast. The rest use the table's formula. */
static uint32_t chain(const sweep *s, uint32_t y, int k, uint32_t d)
{
#define OP(op, a, b) graph_op(g, OP_##op, a, b)
#define NUMBER(value) graph_constant(g, value)
#define TIMES(a, b) graph_op(g, s->product, a, b)
    aad_graph *g = s->g;
    const aad_node n = g->node[y];
    const uint32_t other = k ? n.a : n.b;
    switch (n.op) {
    case OP_add:
    case OP_broadcast: return d;
    case OP_subtract: return k ? OP(negative, d, 0) : d;
    case OP_negative: return OP(negative, d, 0);
    case OP_multiply: return TIMES(d, other);
    case OP_divide:
        d = TIMES(d, OP(divide, NUMBER(1), n.b));
        return k ? OP(negative, TIMES(d, y), 0) : d;
    case OP_sqrt: return TIMES(d, OP(divide, NUMBER(0.5), y));
    case OP_exp: return TIMES(d, y);
    case OP_log: return TIMES(d, OP(divide, NUMBER(1), n.a));
    case OP_maximum:
    case OP_minimum: {
        /* One comparison serves both arguments, and the other extreme of the same pair too. */
        const int gets_share = (n.op == OP_maximum) == (k == 0);
        if (gets_share) return TIMES(d, OP(share, n.a, n.b));
        if (s->product == OP_times || !is_active(g, other)) return TIMES(d, OP(share, n.b, n.a));
        return OP(subtract, d, TIMES(d, OP(share, n.a, n.b)));
    }
    case OP_where: return TIMES(d, k == 1 ? n.a : OP(subtract, NUMBER(1), n.a));
    case OP_expm1: return TIMES(d, OP(exp, n.a, 0));
    case OP_expit: return TIMES(TIMES(d, y), OP(expit, OP(negative, n.a, 0), 0));
    case OP_ndtr: return TIMES(d, OP(norm_pdf, n.a, 0));
    case OP_ndtri: return TIMES(d, OP(divide, NUMBER(1), OP(norm_pdf, y, 0)));
    case OP_power:
        if (k) return TIMES(TIMES(d, y), OP(log, n.a, 0));
        return TIMES(TIMES(d, n.b), OP(power, n.a, OP(subtract, n.b, NUMBER(1))));
    default: return TIMES(d, graph_partial(g, y, k));
    }
#undef OP
#undef NUMBER
#undef TIMES
}

static void accumulate(sweep *s, uint32_t node, uint32_t term)
{
    uint32_t *d = s->derivative + node;
    *d = *d == NONE ? term : graph_op(s->g, OP_add, *d, term);
}

static uint32_t or_zero(sweep *s, uint32_t node)
{
    return s->derivative[node] == NONE ? graph_constant(s->g, 0) : s->derivative[node];
}

/* Adds the adjoint or tangent call of the kernel at `header`. `of` lists the nodes whose
 * derivatives it takes in. */
static uint32_t derivative_call(sweep *s, uint32_t header, aad_call call, const list *of)
{
    aad_graph *g = s->g;
    const aad_call forward = *call_of(g, header);
    list in = {0};
    for (uint32_t k = 0; k < forward.n_x; k++)
        list_push(&in, g->pool.item[g->node[header].a + CALL_WORDS + k], &g->failed);
    for (uint32_t k = forward.reads_y ? 0 : forward.n_y; k < forward.n_out; k++)
        list_push(&in, header + 1 + k, &g->failed);
    for (uint32_t k = 0; k < of->size; k++) list_push(&in, or_zero(s, of->item[k]), &g->failed);
    call.n_in = in.size;
    uint32_t result = graph_call(g, call, in.item, 0);
    free(in.item);
    return result;
}

/* A copy, because the pool moves as the graph grows. */
static list inputs_of_call(aad_graph *g, uint32_t header)
{
    list inputs = {0};
    for (uint32_t k = 0; k < call_of(g, header)->n_in; k++)
        list_push(&inputs, g->pool.item[g->node[header].a + CALL_WORDS + k], &g->failed);
    return inputs;
}

/* An input's adjoint is summed over paths as soon as each part of it is known. */
static void send_back(sweep *s, uint32_t node, uint32_t term)
{
    const aad_node n = s->g->node[node];
    if (n.op == OP_input) graph_sink(s->g, term, s->g->n_results + n.a);
    else accumulate(s, node, term);
}

static void adjoint_of_call(sweep *s, uint32_t header)
{
    aad_graph *g = s->g;
    aad_call call = *call_of(g, header);
    list inputs = inputs_of_call(g, header), outputs = {0};
    int reached = 0, inputs_active = 0;
    for (uint32_t k = 0; k < call.n_y; k++) {
        list_push(&outputs, header + 1 + k, &g->failed);
        reached |= s->derivative[header + 1 + k] != NONE;
    }
    for (uint32_t k = 0; k < inputs.size; k++) inputs_active |= is_active(g, inputs.item[k]);
    if (reached) {
        call.sweep = SWEEP_ADJOINT;
        call.params_derivative = g->n_results + call.params;
        call.n_out = inputs_active || call.always_x_b ? call.n_x : 0;
        uint32_t back = derivative_call(s, header, call, &outputs);
        for (uint32_t k = 0; k < call.n_out && !g->failed; k++)
            if (is_active(g, inputs.item[k])) send_back(s, inputs.item[k], back + 1 + k);
    }
    free(inputs.item);
    free(outputs.item);
}

static void tangent_of_call(sweep *s, uint32_t header)
{
    aad_call call = *call_of(s->g, header);
    list inputs = inputs_of_call(s->g, header);
    call.sweep = SWEEP_TANGENT;
    call.n_out = call.n_y;
    call.params_derivative = s->g->n_inputs + call.params;
    uint32_t result = derivative_call(s, header, call, &inputs);
    for (uint32_t k = 0; k < call.n_out; k++) s->derivative[header + 1 + k] = result + 1 + k;
    free(inputs.item);
}

/* Given: the inputs, then a seed for each result. Sums: the results, then the inputs' adjoints. */
static void adjoint(sweep *s, uint32_t n_forward)
{
    aad_graph *g = s->g;
    g->n_given = g->n_sums = g->n_inputs + g->n_results;
    for (uint32_t k = 0; k < g->n_results; k++) {
        uint32_t seed = graph_op(g, OP_multiply, graph_live(g), graph_given(g, g->n_inputs + k, 0));
        if (is_active(g, g->outputs.item[k])) send_back(s, g->outputs.item[k], seed);
    }
    for (uint32_t i = n_forward; i-- > 0 && !g->failed;) {
        const aad_node n = g->node[i];
        if (!is_active(g, i) || n.op == OP_path_output) continue;
        g->origin = n.origin | FROM_DERIVATIVE;
        if (n.op == OP_path_kernel) {
            adjoint_of_call(s, i);
        } else if (s->derivative[i] != NONE) {
            uint32_t buffer[3];
            const uint32_t *args;
            for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++)
                if (is_active(g, args[k]))
                    send_back(s, args[k], chain(s, i, (int)k, s->derivative[i]));
        }
    }
}

/* Given: the inputs, then their tangents. Sums: the results, then their tangents.
 * Outputs: the tangents. */
static void tangent(sweep *s, uint32_t n_forward)
{
    aad_graph *g = s->g;
    g->n_given = 2 * g->n_inputs;
    g->n_sums = 2 * g->n_results;
    for (uint32_t i = 0; i < n_forward && !g->failed; i++) {
        const aad_node n = g->node[i];
        if (!is_active(g, i) || n.op == OP_path_output) continue;
        g->origin = n.origin | FROM_DERIVATIVE;
        if (n.op == OP_input) {
            s->derivative[i] = graph_given(g, g->n_inputs + n.a, 0);
        } else if (n.op == OP_path_kernel) {
            tangent_of_call(s, i);
        } else {
            uint32_t buffer[3];
            const uint32_t *args;
            for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++)
                if (s->derivative[args[k]] != NONE)
                    accumulate(s, i, chain(s, i, (int)k, s->derivative[args[k]]));
        }
    }
    for (uint32_t k = 0; k < g->n_results; k++) {
        uint32_t masked = graph_op(g, s->product, or_zero(s, g->outputs.item[k]), graph_live(g));
        graph_sink(g, masked, g->n_results + k);
        g->outputs.item[k] = masked;
    }
}

static aad_graph *extend(const aad_graph *forward, int guarded, void (*write)(sweep *, uint32_t))
{
    sweep s = {graph_copy(forward), NULL, guarded ? OP_times : OP_multiply};
    if (!s.g) return NULL;
    s.derivative = malloc(forward->size * sizeof *s.derivative);
    if (s.derivative) {
        memset(s.derivative, 0xff, forward->size * sizeof *s.derivative);
        write(&s, forward->size);
    } else {
        s.g->failed = 1;
    }
    free(s.derivative);
    return graph_finish(s.g);
}

aad_graph *aad_graph_adjoint(const aad_graph *g, int guarded)
{
    return extend(g, guarded, adjoint);
}
aad_graph *aad_graph_tangent(const aad_graph *g, int guarded)
{
    return extend(g, guarded, tangent);
}
