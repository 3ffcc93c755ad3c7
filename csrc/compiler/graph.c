/* Building graphs: storage, shared subexpressions, and rewrites that change no result. */
#include "graph.h"

#include <stdlib.h>
#include <string.h>

#define MOST_ITEMS (1u << 30)

void list_push(list *l, uint32_t item, int *failed)
{
    if (l->size == l->capacity) {
        uint32_t capacity = 2 * l->capacity + 64;
        uint32_t *moved = l->size < MOST_ITEMS ? realloc(l->item, capacity * sizeof *moved) : NULL;
        if (!moved) {
            *failed = 1;
            return;
        }
        l->item = moved;
        l->capacity = capacity;
    }
    l->item[l->size++] = item;
}

static void *duplicate(const void *items, size_t bytes, int *failed)
{
    void *copy = malloc(bytes + 1);
    if (!copy) *failed = 1;
    else if (bytes) memcpy(copy, items, bytes);
    return copy;
}

static list list_copy(list l, int *failed)
{
    return (list){duplicate(l.item, l.size * sizeof *l.item, failed), l.size, l.size};
}

aad_graph *graph_new(uint32_t n_normals)
{
    aad_graph *g = calloc(1, sizeof *g);
    if (!g) return NULL;
    g->n_normals = n_normals;
    g->origin = OP_normal;
    for (uint32_t d = 0; d < n_normals; d++)
        graph_append(g, (aad_node){.op = OP_normal, .flags = AAD_RANDOM, .a = d});
    graph_constant(g, 0); /* so that node 0 exists */
    g->one = graph_constant(g, 1);
    return graph_finish(g);
}

aad_graph *graph_copy(const aad_graph *g)
{
    aad_graph *copy = malloc(sizeof *copy);
    if (!copy) return NULL;
    *copy = *g;
    copy->capacity = g->size;
    copy->node = duplicate(g->node, g->size * sizeof *g->node, &copy->failed);
    copy->known = duplicate(g->known, g->known_capacity * sizeof *g->known, &copy->failed);
    copy->pool = list_copy(g->pool, &copy->failed);
    copy->outputs = list_copy(g->outputs, &copy->failed);
    copy->handles = list_copy(g->handles, &copy->failed);
    return graph_finish(copy);
}

void aad_graph_free(aad_graph *g)
{
    free(g->node);
    free(g->known);
    free(g->pool.item);
    free(g->outputs.item);
    free(g->handles.item);
    free(g);
}

aad_graph *graph_finish(aad_graph *g)
{
    if (!g->failed) return g;
    aad_graph_free(g);
    return NULL;
}

int64_t aad_graph_size(const aad_graph *g) { return g->size; }

int64_t aad_graph_results(const aad_graph *g) { return g->n_results; }

/* Returns the number of inputs, and writes their handles unless `handles` is NULL. */
int64_t aad_graph_inputs(const aad_graph *g, int64_t *handles)
{
    for (uint32_t k = 0; handles && k < g->n_inputs; k++)
        handles[k] = (int64_t)g->handles.item[2 * k + 1] << 32 | g->handles.item[2 * k];
    return g->n_inputs;
}

uint32_t graph_append(aad_graph *g, aad_node n)
{
    if (!g->failed && g->size == g->capacity) {
        uint32_t capacity = 2 * g->capacity + 256;
        aad_node *moved = g->size < MOST_ITEMS / 4 ? realloc(g->node, capacity * sizeof n) : NULL;
        if (moved) g->node = moved, g->capacity = capacity;
        else g->failed = 1;
    }
    if (g->failed) return 0;
    if (!is_partial(n)) n.origin = g->origin;
    g->node[g->size] = n;
    return g->size++;
}

/* The entry of the hash table that holds n, or the empty one where it belongs. */
static uint32_t *find(const aad_graph *g, aad_node n)
{
    uint64_t hash = (n.a * 0x9e3779b97f4a7c15u + n.b) * 0xbf58476d1ce4e5b9u + n.c * 256u + n.op;
    hash = (hash ^ hash >> 32) * 0x94d049bb133111ebu >> 32;
    for (;; hash++) {
        uint32_t *entry = g->known + (hash & (g->known_capacity - 1));
        if (*entry == NONE) return entry;
        aad_node m = g->node[*entry];
        if (m.op == n.op && m.a == n.a && m.b == n.b && m.c == n.c &&
            (!is_partial(n) || m.origin == n.origin))
            return entry;
    }
}

static void grow_table(aad_graph *g)
{
    uint32_t *old = g->known, old_capacity = g->known_capacity, capacity = 1024;
    while (capacity < 4 * g->size) capacity *= 4;
    uint32_t *table = malloc(capacity * sizeof *table);
    if (!table) {
        g->failed = 1;
        return;
    }
    g->known = memset(table, 0xff, capacity * sizeof *table);
    g->known_capacity = capacity;
    for (uint32_t k = 0; k < old_capacity; k++)
        if (old[k] != NONE) *find(g, g->node[old[k]]) = old[k];
    free(old);
}

static uint32_t shared(aad_graph *g, aad_node n)
{
    if (!g->failed && 2 * g->size >= g->known_capacity) grow_table(g);
    if (g->failed) return 0;
    uint32_t *entry = find(g, n);
    return *entry != NONE ? *entry : (*entry = graph_append(g, n));
}

uint32_t graph_constant(aad_graph *g, double value)
{
    constant_bits bits = {value};
    return shared(g, (aad_node){.op = OP_constant, .a = bits.word[0], .b = bits.word[1]});
}

uint32_t graph_given(aad_graph *g, uint32_t number, int flags)
{
    return shared(g, (aad_node){.op = OP_input, .flags = (uint8_t)flags, .a = number});
}

uint32_t graph_live(aad_graph *g)
{
    return shared(g, (aad_node){.op = OP_live, .flags = AAD_RANDOM});
}

uint32_t graph_per_path(aad_graph *g, uint32_t a)
{
    if (!is_uniform(g, a)) return a;
    const uint8_t flags = g->node[a].flags | AAD_RANDOM;
    return shared(g, (aad_node){.op = OP_broadcast, .flags = flags, .a = a});
}

static int is_constant(aad_node n, double value)
{
    return n.op == OP_constant && constant_of(n) == value;
}

static int is_power_of_two(aad_node n)
{
    int exponent;
    return n.op == OP_constant && fabs(frexp(constant_of(n), &exponent)) == 0.5 &&
           abs(exponent) < 1000;
}

/* A cheaper node with the same value, or NONE. */
static uint32_t simplified(aad_graph *g, int op, uint32_t a, uint32_t b)
{
    const aad_node x = g->node[a], y = g->node[b];
    switch (op) {
    case OP_positive: return a;
    case OP_negative: return x.op == OP_negative ? x.a : NONE;
    case OP_add:
        if (y.op == OP_negative) return graph_op(g, OP_subtract, a, y.a);
        return x.op == OP_negative ? graph_op(g, OP_subtract, b, x.a) : NONE;
    case OP_multiply:
    case OP_times:
        if (is_constant(y, 1)) return a;
        if (is_constant(x, 1)) return b;
        if (x.op == OP_negative && !is_uniform(g, a) && is_uniform(g, b))
            return graph_op(g, op, x.a, graph_op(g, OP_negative, b, 0));
        return NONE;
    case OP_divide:
        if (!is_power_of_two(y)) return NONE;
        return graph_op(g, OP_multiply, a, graph_constant(g, 1 / constant_of(y)));
    case OP_power:
        if (is_constant(y, 1)) return a;
        return is_constant(y, 2) ? graph_op(g, OP_multiply, a, a) : NONE;
    }
    return NONE;
}

/* A unary operation ignores b. */
uint32_t graph_op(aad_graph *g, int op, uint32_t a, uint32_t b)
{
    if (op_arity(op) == 1) b = a;
    if (g->failed) return 0;
    uint32_t simpler = simplified(g, op, a, b);
    if (simpler != NONE) return simpler;
    int flags = (g->node[a].flags | g->node[b].flags) & (op_is_step(op) ? AAD_RANDOM : INHERITED);
    return shared(g, (aad_node){.op = (uint8_t)op, .flags = (uint8_t)flags, .a = a, .b = b});
}

uint32_t graph_known_product(const aad_graph *g, uint32_t a, uint32_t b)
{
    if (g->failed) return NONE;
    const uint32_t found = *find(g, (aad_node){.op = OP_multiply, .a = a, .b = b});
    return found != NONE ? found : *find(g, (aad_node){.op = OP_multiply, .a = b, .b = a});
}

uint32_t graph_where(aad_graph *g, uint32_t condition, uint32_t yes, uint32_t no)
{
    if (!op_is_condition(g->node[condition].op) && g->node[condition].op != OP_read_mask)
        condition = graph_op(g, OP_not_equal, condition, graph_constant(g, 0));
    uint8_t flags = AAD_RANDOM | g->node[yes].flags | g->node[no].flags;
    return shared(g, (aad_node){.op = OP_where, .flags = flags, .a = condition, .b = yes, .c = no});
}

/* Of y, which operation n gave. It names only the values that the formula reads, so no other is
 * kept for the backward sweep. */
uint32_t graph_partial(aad_graph *g, aad_node n, uint32_t y, int k)
{
    const uint32_t all[3] = {n.a, n.b, y};
    uint32_t read[3], spare = NONE;
    for (int i = 0; i < 3; i++) {
        const int is_read = k >= FIRST_PARTIALS || op_partial_reads(n.op, k, "aby"[i]);
        read[i] = is_read ? spare = graph_per_path(g, all[i]) : NONE;
    }
    if (spare == NONE) return graph_constant(g, op_partial(n.op, k, 0, 0, 0));
    for (int i = 0; i < 3; i++)
        if (read[i] == NONE) read[i] = spare;
    return shared(g, (aad_node){(uint8_t)(OP_partial + k), AAD_RANDOM,
                                (uint16_t)(n.op | FROM_DERIVATIVE), read[0], read[1], read[2]});
}

void graph_sink(aad_graph *g, uint32_t a, uint32_t scale, uint32_t sum)
{
    graph_append(g, (aad_node){.op = OP_sink, .flags = AAD_RANDOM, .a = a, .b = scale, .c = sum});
}

void graph_drop_outputs(aad_graph *g)
{
    for (uint32_t i = 0; i < g->size; i++)
        if (g->node[i].op == OP_sink) g->node[i] = (aad_node){.op = OP_constant};
    g->outputs.size = g->n_results = g->n_sums = 0;
}

uint32_t graph_call(aad_graph *g, aad_call call, const uint32_t *inputs, int flags)
{
    uint32_t start = g->pool.size, words[CALL_WORDS];
    memcpy(words, &call, sizeof call);
    for (uint32_t k = 0; k < CALL_WORDS; k++) list_push(&g->pool, words[k], &g->failed);
    for (uint32_t k = 0; k < call.n_in && !g->failed; k++)
        list_push(&g->pool, graph_per_path(g, inputs[k]), &g->failed);
    aad_node n = {.op = OP_path_kernel, .flags = (uint8_t)(flags | AAD_RANDOM), .a = start};
    uint32_t header = graph_append(g, n);
    for (uint32_t k = 0; k < call.n_out; k++)
        graph_append(g, (aad_node){.op = OP_path_output, .flags = n.flags, .a = header, .b = k});
    return header;
}

uint32_t graph_args(const aad_graph *g, uint32_t i, uint32_t buffer[3], const uint32_t **args)
{
    const aad_node n = g->node[i];
    buffer[0] = n.a, buffer[1] = n.b, buffer[2] = n.c;
    *args = buffer;
    switch (n.op) {
    case OP_path_kernel: *args = g->pool.item + n.a + CALL_WORDS; return call_of(g, i)->n_in;
    case OP_path_output:
    case OP_broadcast:
    case OP_write: return 1;
    case OP_sink: return 2;
    case OP_read:
    case OP_read_mask:
    case OP_live: return 0;
    default: return is_partial(n) ? 3 : (uint32_t)op_arity(n.op);
    }
}
