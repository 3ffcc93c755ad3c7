/* Computing a cheap value again for a distant reader, instead of keeping it.
 *
 * The backward sweep of a long path reads values from every step, and they outgrow the caches.
 * Some are a few operations away from others that are kept anyway, as theta - v is from v. Those
 * get a second node next to their reader. It does the same arithmetic, so no bit changes. */
#include <stdlib.h>

#include "assembler.h"

#define FAR 128     /* nodes */
#define NEAR 48     /* by which a value may be kept longer than it would have been */
#define MOST_WORK 3 /* operations, to save one slot */

typedef struct {
    uint32_t last_reader;
    uint32_t copy;    /* its latest node in the new graph */
    uint32_t made_at; /* the old graph's node before which that copy stands */
    int is_dropped;   /* after its near readers */
} life;

typedef struct {
    const aad_graph *old;
    aad_graph *new;
    life *of;
} rewrite;

static int is_cheap(aad_node n)
{
    return n.op == OP_add || n.op == OP_subtract || n.op == OP_multiply || n.op == OP_negative ||
           n.op == OP_maximum || n.op == OP_minimum;
}

static int is_kept_for(const rewrite *r, uint32_t i, uint32_t reader)
{
    return is_uniform(r->old, i) || (!r->of[i].is_dropped && r->of[i].last_reader + NEAR >= reader);
}

/* What is left of `budget` after computing node i again for that reader. Negative if too little. */
static int budget_after(const rewrite *r, uint32_t i, uint32_t reader, int budget)
{
    if (!is_cheap(r->old->node[i])) return -1;
    uint32_t buffer[3];
    const uint32_t *args, count = graph_args(r->old, i, buffer, &args);
    budget--;
    for (uint32_t k = 0; k < count && budget >= 0; k++)
        if (!is_kept_for(r, args[k], reader)) budget = budget_after(r, args[k], reader, budget);
    return budget;
}

/* Appends node i to the new graph, reading the latest copies of its arguments. */
static void copy_node(rewrite *r, uint32_t i, uint32_t now)
{
    aad_node n = r->old->node[i];
    uint32_t buffer[3];
    const uint32_t *args, count = graph_args(r->old, i, buffer, &args);
    uint32_t *to = n.op == OP_path_kernel ? r->new->pool.item + n.a + CALL_WORDS : buffer;
    for (uint32_t k = 0; k < count; k++) to[k] = r->of[args[k]].copy;
    n.a = buffer[0], n.c = buffer[2];
    n.b = op_is_formula(n.op) && count == 1 ? n.a : buffer[1];
    r->new->origin = n.origin;
    r->of[i].copy = graph_append(r->new, n);
    r->of[i].made_at = now;
}

static void compute_again(rewrite *r, uint32_t i, uint32_t last_reader, uint32_t now)
{
    if (now - r->of[i].made_at <= FAR) return;
    uint32_t buffer[3];
    const uint32_t *args, count = graph_args(r->old, i, buffer, &args);
    for (uint32_t k = 0; k < count; k++)
        if (!is_kept_for(r, args[k], last_reader)) compute_again(r, args[k], last_reader, now);
    copy_node(r, i, now);
}

/* Returns how many values are dropped. */
static uint32_t choose(rewrite *r)
{
    const aad_graph *g = r->old;
    uint32_t buffer[3], dropped = 0;
    const uint32_t *args;
    for (uint32_t i = g->size; i-- > 0;) {
        if (!r->of[i].last_reader && !has_effect(g, i)) continue;
        for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++)
            if (!r->of[args[k]].last_reader) r->of[args[k]].last_reader = i;
    }
    for (uint32_t i = 0; i < g->size; i++) {
        life *own = r->of + i;
        if (own->last_reader > i + FAR && !is_uniform(g, i))
            dropped += own->is_dropped = budget_after(r, i, own->last_reader, MOST_WORK) >= 0;
    }
    return dropped;
}

aad_graph *graph_with_recomputing(const aad_graph *g)
{
    rewrite r = {g, NULL, calloc(g->size, sizeof(life))};
    if (r.of && choose(&r) && (r.new = graph_copy(g))) {
        r.new->size = 0;
        for (uint32_t i = 0; i < g->size; i++) {
            uint32_t buffer[3];
            const uint32_t *args, count = graph_args(g, i, buffer, &args);
            const int is_live = r.of[i].last_reader || has_effect(g, i);
            for (uint32_t k = 0; k < count && is_live; k++)
                if (r.of[args[k]].is_dropped)
                    compute_again(&r, args[k], r.of[args[k]].last_reader, i);
            copy_node(&r, i, i);
        }
        r.new = graph_finish(r.new);
    }
    free(r.of);
    return r.new;
}
