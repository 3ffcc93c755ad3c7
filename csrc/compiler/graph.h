/* One path as a graph of operations, which is what the compiler works on.
 *
 *     tape --lower.c--> graph --differentiate.c--> graph --assemble.c--> program
 *
 * Nodes are in the order of evaluation, and node d is normal number d. A node with AAD_RANDOM has
 * a value for each path. Any other is "uniform": the same on all paths, and computed once.
 * Building a node that already exists returns the existing one.
 *
 * Element-wise operations on large arrays make such graphs too: see elementwise.c. */
#ifndef AAD_GRAPH_H
#define AAD_GRAPH_H

#include "../kernels/path_kernels.h"
#include "../tape/tape.h"

/* Beside the table's operations, a graph has OP_constant (its bits in a and b), OP_input (given
 * number a), OP_normal, OP_where, OP_path_kernel, OP_path_output, and these. */
enum {
    OP_live = OP_COUNT, /* 1 on a path, 0 in the spare lanes of the last block */
    OP_broadcast,       /* uniform a, copied to every lane */
    OP_sink,            /* adds a, times the uniform b, to sum number c */
    OP_read,            /* the elements of large array number a */
    OP_read_mask,       /* the same from bytes, as 0 or 1 */
    OP_write,           /* puts a in large array number b */
    OP_partial /* OP_partial + k is the table's partial k of `origin`, from a, b and y = c */
};

#define NONE UINT32_MAX
#define FROM_DERIVATIVE 0x100 /* in `origin`, beside the operation that the user wrote */

typedef struct {
    uint32_t *item;
    uint32_t size, capacity;
} list;

struct aad_graph {
    aad_node *node;
    uint32_t size, capacity;
    uint32_t *known; /* hash table of nodes */
    uint32_t known_capacity;
    list pool;    /* kernel calls: an aad_call, then its input nodes */
    list outputs; /* the results, then the nodes that are only watched */
    list handles; /* low and high word of the tape handle of each input */
    uint32_t n_normals, n_results, n_inputs, n_given, n_sums;
    uint32_t one;    /* the node of that constant */
    uint16_t origin; /* given to new nodes */
    int failed;      /* out of memory: building goes on harmlessly, and the graph is dropped */
};

/* Sets *failed, and drops the item, if memory has run out. */
void list_push(list *l, uint32_t item, int *failed);

aad_graph *graph_new(uint32_t n_normals);
aad_graph *graph_copy(const aad_graph *g);
/* Returns g, or frees it and returns NULL if it failed. */
aad_graph *graph_finish(aad_graph *g);

uint32_t graph_append(aad_graph *g, aad_node n);
uint32_t graph_op(aad_graph *g, int op, uint32_t a, uint32_t b);
/* The node of a b, if the graph has one, or NONE. */
uint32_t graph_known_product(const aad_graph *g, uint32_t a, uint32_t b);
uint32_t graph_where(aad_graph *g, uint32_t condition, uint32_t yes, uint32_t no);
uint32_t graph_partial(aad_graph *g, aad_node n, uint32_t y, int k);
uint32_t graph_constant(aad_graph *g, double value);
uint32_t graph_given(aad_graph *g, uint32_t number, int flags);
uint32_t graph_live(aad_graph *g);
uint32_t graph_per_path(aad_graph *g, uint32_t node);
void graph_sink(aad_graph *g, uint32_t node, uint32_t scale, uint32_t sum);
/* Returns the kernel's node. Output k is that node + 1 + k. */
uint32_t graph_call(aad_graph *g, aad_call call, const uint32_t *inputs, int flags);
/* Leaves the graph with no results, sums or watched outputs. */
void graph_drop_outputs(aad_graph *g);

/* For derivatives only, since they reorder products (scales.c). `product` is OP_multiply or
 * OP_times. */
uint32_t derivative_product(aad_graph *g, int product, uint32_t a, uint32_t b);
void derivative_sink(aad_graph *g, uint32_t node, uint32_t sum);

/* For each node, a bit for each of 64 directions that can move it, from those of the inputs.
 * The caller frees it. NULL if memory has run out. */
uint64_t *graph_reach(const aad_graph *g, const int64_t *moved);

/* Points *args at the nodes that node i reads, and returns how many there are. */
uint32_t graph_args(const aad_graph *g, uint32_t i, uint32_t buffer[3], const uint32_t **args);

INLINE int is_uniform(const aad_graph *g, uint32_t i) { return !(g->node[i].flags & AAD_RANDOM); }

INLINE int is_partial(aad_node n) { return n.op >= OP_partial; }

INLINE int is_active(const aad_graph *g, uint32_t i)
{
    return (g->node[i].flags & DIFFERENTIABLE) != 0;
}

INLINE const aad_call *call_of(const aad_graph *g, uint32_t i)
{
    return (const aad_call *)(g->pool.item + g->node[i].a);
}

typedef union {
    double value;
    uint32_t word[2];
} constant_bits;

INLINE double constant_of(aad_node n) { return (constant_bits){.word = {n.a, n.b}}.value; }

#endif
