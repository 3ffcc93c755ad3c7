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

/* d times the partial of y, which operation n gave, to its argument k. Common operations are spelt
 * out in operations that the replay does fast. The rest use the table's formula. */
static uint32_t chain(const sweep *s, aad_node n, uint32_t y, int k, uint32_t d)
{
#define OP(op, a, b) graph_op(g, OP_##op, a, b)
#define NUMBER(value) graph_constant(g, value)
#define TIMES(a, b) derivative_product(g, s->product, a, b)
#define MINUS(a) TIMES(a, OP(negative, g->one, 0))
    aad_graph *g = s->g;
    const uint32_t other = k ? n.a : n.b;
    switch (n.op) {
    case OP_add:
    case OP_positive:
    case OP_broadcast: return d;
    case OP_subtract: return k ? MINUS(d) : d;
    case OP_negative: return MINUS(d);
    case OP_times:
    case OP_multiply: return TIMES(d, other);
    case OP_divide:
        d = TIMES(d, OP(divide, NUMBER(1), n.b));
        return k ? MINUS(TIMES(d, y)) : d;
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
    default: return TIMES(d, graph_partial(g, n, y, k));
    }
#undef OP
#undef NUMBER
#undef TIMES
#undef MINUS
}

uint32_t aad_graph_chain(aad_graph *g, int guarded, uint32_t d, int k, uint32_t y, int op,
                         uint32_t a, uint32_t b, uint32_t c)
{
    const sweep s = {g, NULL, guarded ? OP_times : OP_multiply};
    const aad_node n = {.op = (uint8_t)op, .a = a, .b = b, .c = c};
    /* Sharing 1 / b gives other results than the table at infinities, which an array may hold. */
    if (op == OP_divide && k == 1) return graph_op(g, s.product, d, graph_partial(g, n, y, k));
    return chain(&s, n, y, k, d);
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
    if (n.op == OP_input) derivative_sink(s->g, term, s->g->n_results + n.a);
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

/* `tangents` is where this direction starts among the given numbers. */
static void tangent_of_call(sweep *s, uint32_t header, uint32_t tangents)
{
    aad_call call = *call_of(s->g, header);
    list inputs = inputs_of_call(s->g, header);
    call.sweep = SWEEP_TANGENT;
    call.n_out = call.n_y;
    call.params_derivative = tangents + call.params;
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
        /* As a scale, the seed would be multiplied in again at every sum of two adjoints. */
        const uint32_t weight = graph_per_path(g, graph_given(g, g->n_inputs + k, 0));
        const uint32_t seed = graph_op(g, OP_multiply, graph_live(g), weight);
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
                    send_back(s, args[k], chain(s, n, i, (int)k, s->derivative[i]));
        }
    }
}

static void tangent_of_node(sweep *s, uint32_t i, uint32_t tangents)
{
    aad_graph *g = s->g;
    const aad_node n = g->node[i];
    g->origin = n.origin | FROM_DERIVATIVE;
    if (n.op == OP_input) {
        s->derivative[i] = graph_given(g, tangents + n.a, 0);
    } else if (n.op == OP_path_kernel) {
        tangent_of_call(s, i, tangents);
    } else if (n.op != OP_path_output) {
        uint32_t buffer[3];
        const uint32_t *args;
        for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++)
            if (s->derivative[args[k]] != NONE)
                accumulate(s, i, chain(s, n, i, (int)k, s->derivative[args[k]]));
    }
}

/* An array of NONE. */
static uint32_t *no_nodes(size_t count)
{
    uint32_t *nodes = malloc(count * sizeof *nodes);
    return nodes ? memset(nodes, 0xff, count * sizeof *nodes) : NULL;
}

/* The results of a graph, arranged so that each is summed as soon as its tangents are known. */
typedef struct {
    uint32_t *first; /* for each node, a result that it is, or NONE */
    uint32_t *next;  /* for each result, another that is the same node, or NONE */
    uint32_t *sum;   /* for each result, the next sum that it fills */
} results;

static void list_results(results r, const aad_graph *forward, const uint64_t *reach, aad_graph *g)
{
    for (uint32_t k = 0; k < forward->n_results; k++) {
        const uint32_t node = forward->outputs.item[k];
        r.next[k] = r.first[node];
        r.first[node] = k;
        r.sum[k] = g->n_sums;
        g->n_sums += (uint32_t)__builtin_popcountll(reach[node]);
    }
    while (g->outputs.size < g->n_sums && !g->failed) list_push(&g->outputs, 0, &g->failed);
}

/* All the lanes go through the graph together, so they share its normals and its values. A node
 * gets a tangent only in the lanes that reach it. */
static void tangents(sweep s, const aad_graph *forward, const uint64_t *reach, results r)
{
    aad_graph *g = s.g;
    uint32_t *const derivatives = s.derivative; /* [lane][node] */
    for (uint32_t i = 0; i < forward->size; i++)
        for (uint64_t rest = reach[i]; rest && !g->failed; rest &= rest - 1) {
            const uint32_t lane = (uint32_t)__builtin_ctzll(rest);
            s.derivative = derivatives + (size_t)lane * forward->size;
            tangent_of_node(&s, i, (1 + lane) * g->n_inputs);
            for (uint32_t k = r.first[i]; k != NONE; k = r.next[k]) {
                g->outputs.item[r.sum[k]] = or_zero(&s, i);
                derivative_sink(g, or_zero(&s, i), r.sum[k]++);
            }
        }
}

static sweep start(const aad_graph *forward, int guarded, int lanes)
{
    sweep s = {graph_copy(forward), NULL, guarded ? OP_times : OP_multiply};
    if (s.g && !(s.derivative = no_nodes((size_t)lanes * forward->size))) s.g->failed = 1;
    return s;
}

aad_graph *aad_graph_adjoint(const aad_graph *forward, int guarded)
{
    sweep s = start(forward, guarded, 1);
    if (!s.g) return NULL;
    if (!s.g->failed) adjoint(&s, forward->size);
    free(s.derivative);
    return graph_finish(s.g);
}

/* Bit l of moved[k] says that direction l moves input k. Given: the inputs, then their tangents
 * in each direction. Sums and outputs: for each result, its tangents in the lanes that reach it. */
aad_graph *aad_graph_tangent(const aad_graph *forward, int guarded, int lanes, const int64_t *moved)
{
    sweep s = start(forward, guarded, lanes);
    if (!s.g) return NULL;
    uint64_t *reach = graph_reach(forward, moved);
    const uint32_t n_results = forward->n_results;
    results r = {no_nodes(forward->size), no_nodes(n_results), no_nodes(n_results)};
    s.g->failed |= !reach || !r.first || !r.next || !r.sum;
    if (!s.g->failed) {
        graph_drop_outputs(s.g);
        s.g->n_given = (1 + (uint32_t)lanes) * s.g->n_inputs;
        list_results(r, forward, reach, s.g);
        tangents(s, forward, reach, r);
    }
    free(s.derivative), free(reach), free(r.first), free(r.next), free(r.sum);
    return graph_finish(s.g);
}
