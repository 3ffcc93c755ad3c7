/* What instruction selection (assemble.c) hands to slot allocation (slots.c). */
#ifndef AAD_ASSEMBLER_H
#define AAD_ASSEMBLER_H

#include "graph.h"

/* Code in which a slot operand still holds a graph node. `references` lists those words, each as
 * 4 * position + its kind. An instruction's references are adjacent and end with a LAST one. */
enum { REFERENCE_WRITES = 1, REFERENCE_LAST = 2 };

/* Replaces nodes by slots. Returns the number of slots, or sets *failed. */
uint32_t allocate_slots(uint32_t *code, const list *references, uint32_t n_nodes, int *failed);

#endif
