/* Slot allocation. A slot is free again after the last instruction that reads it, and the slot
 * freed last is reused first, while it is still in the cache. */
#include <stdlib.h>

#include "assembler.h"

uint32_t allocate_slots(uint32_t *code, const list *references, uint32_t n_nodes, int *failed)
{
    uint32_t *last_use = malloc(n_nodes * sizeof *last_use), *slot = malloc(n_nodes * sizeof *slot);
    uint32_t n_slots = 0;
    list unused = {0}, dying = {0};
    if (!last_use || !slot) *failed = 1;
    for (uint32_t r = 0; r < references->size && !*failed; r++)
        last_use[code[references->item[r] / 4]] = r;
    for (uint32_t r = 0; r < references->size && !*failed; r++) {
        const uint32_t reference = references->item[r], node = code[reference / 4];
        if (reference & REFERENCE_WRITES)
            slot[node] = unused.size ? unused.item[--unused.size] : n_slots++;
        code[reference / 4] = slot[node];
        if (last_use[node] == r) list_push(&dying, slot[node], failed);
        /* Not sooner: an instruction may read its operands after it starts to write. */
        while ((reference & REFERENCE_LAST) && dying.size)
            list_push(&unused, dying.item[--dying.size], failed);
    }
    free(last_use);
    free(slot);
    free(unused.item);
    free(dying.item);
    return n_slots;
}
