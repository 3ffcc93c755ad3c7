/* The steps before and after instruction selection (assemble.c): recompute.c and slots.c. */
#ifndef AAD_ASSEMBLER_H
#define AAD_ASSEMBLER_H

#include "graph.h"

/* Whether it adds to the sums, or writes to an array. */
INLINE int has_effect(const aad_graph *g, uint32_t i)
{
    const int op = g->node[i].op;
    if (op == OP_path_kernel) return call_of(g, i)->sweep == SWEEP_ADJOINT;
    return op == OP_sink || op == OP_write;
}

/* A graph with the same sums that keeps fewer values, or NULL. It is only fit to be assembled. */
aad_graph *graph_with_recomputing(const aad_graph *g);

/* Code in which a slot operand still holds a graph node. `references` lists those words, each as
 * 4 * position + its kind. An instruction's references are adjacent and end with a LAST one. */
enum { REFERENCE_WRITES = 1, REFERENCE_LAST = 2 };

/* Replaces nodes by slots. Returns the number of slots, or sets *failed. */
uint32_t allocate_slots(uint32_t *code, const list *references, uint32_t n_nodes, int *failed);

#endif
