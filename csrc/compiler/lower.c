/* From the tape to a graph: keep the nodes that depend on the normals and that an output needs.
 *
 * Whatever else they read is hoisted. It stays on the tape and becomes an input of the graph. */
#include <stdlib.h>
#include <string.h>

#include "graph.h"

typedef struct {
    const aad_tape *tape;
    aad_graph *graph;
    uint32_t first;   /* tape index of the first normal */
    uint32_t *image;  /* for each tape node: 0, NEEDED, or 1 + its node in the graph */
    int foreign;
    const aad_call *previous[KERNEL_COUNT];
    uint32_t previous_params[KERNEL_COUNT];
} lowering;

#define NEEDED UINT32_MAX

static int is_random(const lowering *w, uint32_t i) { return w->tape->node[i].flags & AAD_RANDOM; }

static void need(lowering *w, uint32_t i)
{
    if (!is_random(w, i)) return;
    int outside = i < w->first || i >= w->first + w->graph->n_normals;
    if (i < w->first || (w->tape->node[i].op == OP_normal && outside)) w->foreign = 1;
    else w->image[i] = NEEDED;
}

static void need_arguments(lowering *w, aad_node n)
{
    const uint32_t *pool = w->tape->pool;
    if (n.op == OP_sum || n.op == OP_dot) {
        for (uint32_t k = 0; k < n.c; k++) need(w, pool[n.a + k]);
        for (uint32_t k = 0; n.op == OP_dot && k < n.c; k++) need(w, pool[n.b + k]);
    } else if (n.op == OP_path_kernel) {
        const aad_call *call = (const aad_call *)(pool + n.a);
        for (uint32_t k = 0; k < call->n_in; k++)
            need(w, pool[n.a + CALL_WORDS + call->n_params + k]);
    } else if (n.op == OP_path_output) {
        need(w, n.a);
    } else {
        need(w, n.a), need(w, n.b), need(w, n.c);
    }
}

static uint32_t add_input(lowering *w, uint32_t i)
{
    aad_graph *g = w->graph;
    int64_t handle = tape_handle(w->tape, i);
    list_push(&g->handles, (uint32_t)handle, &g->failed);
    list_push(&g->handles, (uint32_t)(handle >> 32), &g->failed);
    return g->n_inputs++;
}

static uint32_t image(lowering *w, uint32_t i)
{
    if (!w->image[i]) {
        int flags = w->tape->node[i].flags & DIFFERENTIABLE;
        w->image[i] = 1 + (flags ? graph_given(w->graph, add_input(w, i), flags)
                                 : graph_constant(w->graph, w->tape->value[i]));
    }
    return w->image[i] - 1;
}

/* A sum or a dot product becomes a chain of additions. */
static uint32_t lower_terms(lowering *w, aad_node n)
{
    const uint32_t *pool = w->tape->pool;
    uint32_t total = NONE;
    for (uint32_t k = 0; k < n.c; k++) {
        uint32_t term = image(w, pool[n.a + k]);
        if (n.op == OP_dot) term = graph_op(w->graph, OP_multiply, term, image(w, pool[n.b + k]));
        total = k ? graph_op(w->graph, OP_add, total, term) : term;
    }
    return total;
}

/* Where a kernel's parameters start among the inputs. It wants them side by side, so each call
 * gets its own copies, unless the kernel's previous call had the same ones. */
static uint32_t place_parameters(lowering *w, const aad_call *call)
{
    const uint32_t *params = (const uint32_t *)(call + 1);
    const aad_call *previous = w->previous[call->kernel];
    if (!previous || previous->n_params != call->n_params ||
        memcmp(previous + 1, params, call->n_params * sizeof *params)) {
        w->previous[call->kernel] = call;
        w->previous_params[call->kernel] = w->graph->n_inputs;
        for (uint32_t k = 0; k < call->n_params; k++) add_input(w, params[k]);
    }
    return w->previous_params[call->kernel];
}

static uint32_t lower_call(lowering *w, aad_node n)
{
    aad_graph *g = w->graph;
    aad_call call = *(const aad_call *)(w->tape->pool + n.a);
    const uint32_t *args = w->tape->pool + n.a + CALL_WORDS;
    call.params = place_parameters(w, (const aad_call *)(w->tape->pool + n.a));
    call.n_out += call.n_saved;
    list inputs = {0};
    for (uint32_t k = 0; k < call.n_in; k++)
        list_push(&inputs, image(w, args[call.n_params + k]), &g->failed);
    uint32_t header = graph_call(g, call, inputs.item, n.flags & DIFFERENTIABLE);
    free(inputs.item);
    return header;
}

static uint32_t lower_node(lowering *w, uint32_t i)
{
    const aad_node n = w->tape->node[i];
    w->graph->origin = n.op;
    switch (n.op) {
    case OP_normal: return i - w->first;
    case OP_sum:
    case OP_dot: return lower_terms(w, n);
    case OP_path_kernel: return lower_call(w, n);
    case OP_path_output: return image(w, n.a) + 1 + n.b;
    }
    uint32_t a = image(w, n.a), b = image(w, n.b), c = image(w, n.c);
    return n.op == OP_where ? graph_where(w->graph, a, b, c) : graph_op(w->graph, n.op, a, b);
}

static int64_t lower(lowering *w, int64_t n_outputs, const int64_t *outputs)
{
    aad_graph *g = w->graph;
    const uint32_t end = (uint32_t)w->tape->size;
    for (int64_t k = 0; k < n_outputs; k++) need(w, index_of(outputs[k]));
    for (uint32_t i = end; i-- > w->first;)
        if (w->image[i]) need_arguments(w, w->tape->node[i]);
    if (w->foreign) return AAD_FOREIGN_PATH;
    for (uint32_t i = w->first; i < end && !g->failed; i++)
        if (w->image[i] == NEEDED) w->image[i] = 1 + lower_node(w, i);

    g->origin = OP_sum;
    for (uint32_t k = 0; k < n_outputs && !g->failed; k++) {
        uint32_t output = image(w, index_of(outputs[k]));
        list_push(&g->outputs, output, &g->failed);
        if (k < g->n_results) graph_sink(g, output, g->one, k);
    }
    g->n_given = g->n_inputs;
    g->n_sums = g->n_results;
    return g->failed ? AAD_NO_MEMORY : 0;
}

/* The graph sums the first n_results outputs. The rest can only be sampled. */
int64_t aad_graph_lower(aad_tape *t, int64_t first_normal, int64_t n_normals, int64_t n_results,
                        int64_t n_watched, const int64_t *outputs, aad_graph **graph)
{
    tape_lock(t);
    if (n_normals < 1 || !is_live(t, first_normal) || !is_live(t, first_normal + n_normals - 1) ||
        !all_live(t, n_results + n_watched, outputs))
        return tape_unlock(t, AAD_STALE);
    lowering w = {t, graph_new((uint32_t)n_normals), index_of(first_normal),
                  .image = calloc((size_t)t->size, sizeof(uint32_t))};
    int64_t status = AAD_NO_MEMORY;
    if (w.graph && w.image) {
        w.graph->n_results = (uint32_t)n_results;
        status = lower(&w, n_results + n_watched, outputs);
    }
    free(w.image);
    if (status == 0) *graph = w.graph;
    else if (w.graph) aad_graph_free(w.graph);
    return tape_unlock(t, status);
}
