/* The tape's memory: growing within a limit, and rewinding. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/mman.h>

#include "tape.h"

#define MOST_ENTRIES ((int64_t)INT32_MAX) /* indices are 32 bits wide */

static int64_t smaller(int64_t a, int64_t b) { return a < b ? a : b; }

/* Returns 0, and leaves the array as it was, if memory has run out. */
static int resize(void **array, int64_t bytes)
{
    void *moved = realloc(*array, (size_t)bytes);
    if (!moved) return 0;
    *array = moved;
#ifdef MADV_HUGEPAGE
    /* Page faults are most of the cost of filling a long tape. */
    if (bytes >= 4 << 20) {
        uintptr_t into_page = (uintptr_t)moved % 4096;
        madvise((char *)moved - into_page, (size_t)bytes + into_page, MADV_HUGEPAGE);
    }
#endif
    return 1;
}

static int64_t grown(int64_t capacity, int64_t needed, int64_t most)
{
    /* Each move splits the huge pages, so room for a long array is also room for a few more. */
    const int64_t wanted = 2 * capacity + 256 + 4 * (needed - capacity);
    const int64_t ample = smaller(wanted, smaller(most, MOST_ENTRIES));
    return needed > ample ? needed : ample;
}

int64_t tape_reserve(aad_tape *t, int64_t nodes, int64_t pool)
{
    if (nodes < 0 || pool < 0) return AAD_INVALID;
    if (nodes > MOST_ENTRIES - t->size || pool > MOST_ENTRIES - t->pool_size) return AAD_OVER_LIMIT;
    nodes += t->size;
    pool += t->pool_size;
    int64_t allowed = (t->limit - pool * (int64_t)sizeof *t->pool) / NODE_BYTES;
    if (nodes > allowed) return AAD_OVER_LIMIT;
    if (nodes > t->capacity) {
        int64_t capacity = grown(t->capacity, nodes, allowed);
        if (!resize((void **)&t->node, capacity * (int64_t)sizeof *t->node) ||
            !resize((void **)&t->value, capacity * (int64_t)sizeof *t->value))
            return AAD_NO_MEMORY;
        t->capacity = capacity;
    }
    if (pool > t->pool_capacity) {
        int64_t capacity = grown(t->pool_capacity, pool, MOST_ENTRIES);
        if (!resize((void **)&t->pool, capacity * (int64_t)sizeof *t->pool)) return AAD_NO_MEMORY;
        t->pool_capacity = capacity;
    }
    t->room = smaller(t->capacity, allowed);
    return 0;
}

aad_tape *aad_tape_new(int64_t memory_limit)
{
    aad_tape *t = calloc(1, sizeof *t);
    if (!t) return NULL;
    atomic_flag_clear(&t->busy);
    t->limit = memory_limit;
    if (tape_reserve(t, 1, 1) < 0) {
        aad_tape_free(t);
        return NULL;
    }
    t->node[0] = (aad_node){.op = OP_constant};
    t->value[0] = 0;
    t->size = 1;
    return t;
}

void aad_tape_free(aad_tape *t)
{
    free(t->node);
    free(t->value);
    free(t->pool);
    free(t->surviving);
    free(t);
}

int64_t aad_tape_size(aad_tape *t)
{
    tape_lock(t);
    return tape_unlock(t, t->size);
}

int64_t aad_tape_bytes(aad_tape *t)
{
    tape_lock(t);
    return tape_unlock(t, t->size * NODE_BYTES + t->pool_size * (int64_t)sizeof *t->pool);
}

void aad_tape_set_limit(aad_tape *t, int64_t memory_limit)
{
    tape_lock(t);
    t->limit = memory_limit;
    t->room = 0; /* the next recording works it out again */
    tape_unlock(t, 0);
}

int64_t tape_handle(const aad_tape *t, int64_t index)
{
    /* `surviving` never decreases, so bisect for the first period that the node outlived. */
    int64_t low = 0, high = t->rewinds;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (index < t->surviving[middle]) high = middle;
        else low = middle + 1;
    }
    return low << 32 | index;
}

int64_t aad_tape_last(aad_tape *t)
{
    tape_lock(t);
    return tape_unlock(t, tape_handle(t, t->size - 1));
}

/* Drops every node after `last`. Their handles are refused from now on. */
int64_t aad_tape_rewind(aad_tape *t, int64_t last)
{
    tape_lock(t);
    if (!is_live(t, last)) return tape_unlock(t, AAD_STALE);
    int64_t size = (int64_t)index_of(last) + 1;
    if (size == t->size) return tape_unlock(t, size);
    if (t->rewinds == MOST_ENTRIES) return tape_unlock(t, AAD_OVER_LIMIT);
    if (t->rewinds == t->surviving_capacity) {
        int64_t capacity = grown(t->surviving_capacity, 0, MOST_ENTRIES);
        if (!resize((void **)&t->surviving, capacity * (int64_t)sizeof *t->surviving))
            return tape_unlock(t, AAD_NO_MEMORY);
        t->surviving_capacity = capacity;
    }
    for (int64_t i = size; i < t->size; i++) {
        int op = t->node[i].op;
        if (op == OP_sum || op == OP_dot || op == OP_path_kernel) {
            t->pool_size = t->node[i].a;
            break;
        }
    }
    t->surviving[t->rewinds] = size;
    for (int64_t e = t->rewinds - 1; e >= 0 && t->surviving[e] > size; e--) t->surviving[e] = size;
    t->rewinds++;
    t->size = size;
    return tape_unlock(t, size);
}
