/* Which nodes a direction can move. A trade on one asset feels no other, and the tangent sweep
 * need not visit it for them. A word holds the answer for 64 directions. */
#include <stdlib.h>

#include "graph.h"

#define EVERY_ASSET NONE

static uint32_t row_of_triangle(uint32_t entry)
{
    return (uint32_t)((sqrt(8.0 * entry + 1) - 1) / 2);
}

/* The kernels below keep their assets apart, and their outputs are [step][asset]. In any other,
 * each argument is taken to move every output. */
static uint32_t asset_of_parameter(const aad_call *call, uint32_t k)
{
    const uint32_t assets = call->size[1];
    switch (call->kernel) {
    case KERNEL_correlate: return row_of_triangle(k);
    case KERNEL_lognormal_prop: return k % assets;
    case KERNEL_lognormal_step:
        return k < 2 * assets ? k % assets : row_of_triangle(k - 2 * assets);
    default: return EVERY_ASSET;
    }
}

static uint32_t asset_of_input(const aad_call *call, uint32_t k)
{
    return call->kernel == KERNEL_lognormal_prop ? k % call->size[1] : EVERY_ASSET;
}

static void reach_of_call(const aad_graph *g, uint32_t header, const int64_t *moved,
                          uint64_t *reach)
{
    const aad_call *call = call_of(g, header);
    const uint32_t *inputs = g->pool.item + g->node[header].a + CALL_WORDS;
    const uint32_t assets = asset_of_parameter(call, 0) == EVERY_ASSET ? 1 : call->size[1];
    uint64_t *const y = reach + header + 1, of_all = 0;
    for (uint32_t k = 0; k < call->n_params; k++) {
        const uint32_t asset = asset_of_parameter(call, k);
        *(asset == EVERY_ASSET ? &of_all : y + asset) |= (uint64_t)moved[call->params + k];
    }
    for (uint32_t k = 0; k < call->n_in; k++) {
        const uint32_t asset = asset_of_input(call, k);
        *(asset == EVERY_ASSET ? &of_all : y + asset) |= reach[inputs[k]];
    }
    for (uint32_t k = 0; k < call->n_y; k++) reach[header] |= y[k] = y[k % assets] | of_all;
}

uint64_t *graph_reach(const aad_graph *g, const int64_t *moved)
{
    uint64_t *reach = calloc(g->size, sizeof *reach);
    for (uint32_t i = 0; reach && i < g->size; i++) {
        const aad_node n = g->node[i];
        if (!is_active(g, i) || n.op == OP_path_output) continue;
        if (n.op == OP_input) {
            reach[i] = (uint64_t)moved[n.a];
        } else if (n.op == OP_path_kernel) {
            reach_of_call(g, i, moved, reach);
        } else {
            uint32_t buffer[3];
            const uint32_t *args;
            for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++)
                reach[i] |= reach[args[k]];
        }
    }
    return reach;
}

/* `moved` has a word for each input, and `reached` gets one for each result. */
int64_t aad_graph_reach(const aad_graph *g, const int64_t *moved, int64_t *reached)
{
    uint64_t *reach = graph_reach(g, moved);
    if (!reach) return AAD_NO_MEMORY;
    for (uint32_t k = 0; k < g->n_results; k++) reached[k] = (int64_t)reach[g->outputs.item[k]];
    free(reach);
    return 0;
}
