/* The tape: nodes in the order they were recorded, each with its value beside it.
 *
 * node[i] holds an operation and the indices of its arguments, all below i. Operations with many
 * arguments keep them in `pool`. Node 0 is the constant zero. */
#ifndef AAD_TAPE_H
#define AAD_TAPE_H

#include <sched.h>
#include <stdatomic.h>
#include <stddef.h>

#include "../aad.h"
#include "../ops.h"

#define DIFFERENTIABLE (AAD_ACTIVE | AAD_NOISY)
#define INHERITED (AAD_ACTIVE | AAD_NOISY | AAD_RANDOM)

typedef struct {
    uint8_t op, flags;
    uint16_t origin; /* used by the compiler only */
    uint32_t a, b, c; /* unused arguments are 0 */
} aad_node;

struct aad_tape {
    atomic_flag busy;
    aad_node *node;
    double *value;
    uint32_t *pool;
    int64_t size, capacity, pool_size, pool_capacity;
    int64_t limit; /* bytes */
    int64_t room;  /* nodes that fit both the arrays and the limit */
    /* Nodes recorded after e rewinds are still there if their index is below surviving[e]. */
    int64_t *surviving;
    int64_t rewinds, surviving_capacity;
};

#define NODE_BYTES ((int64_t)(sizeof(aad_node) + sizeof(double)))

/* cffi releases the GIL, so two threads may reach one tape together. */
INLINE void tape_lock(aad_tape *t)
{
    while (atomic_flag_test_and_set_explicit(&t->busy, memory_order_acquire)) sched_yield();
}

INLINE int64_t tape_unlock(aad_tape *t, int64_t result)
{
    atomic_flag_clear_explicit(&t->busy, memory_order_release);
    return result;
}

INLINE uint32_t index_of(int64_t handle) { return (uint32_t)handle; }
INLINE int64_t new_handle(const aad_tape *t, int64_t index) { return t->rewinds << 32 | index; }

INLINE int is_live(const aad_tape *t, int64_t handle)
{
    uint64_t rewinds = (uint64_t)handle >> 32;
    if (rewinds == (uint64_t)t->rewinds) return index_of(handle) < t->size;
    return rewinds < (uint64_t)t->rewinds && index_of(handle) < t->surviving[rewinds];
}

INLINE int all_live(const aad_tape *t, int64_t n, const int64_t *handles)
{
    for (int64_t i = 0; i < n; i++)
        if (!is_live(t, handles[i])) return 0;
    return 1;
}

/* The handle of a node that is on the tape now. */
int64_t tape_handle(const aad_tape *t, int64_t index);

/* Makes room for more nodes and pool entries. Returns 0 or an aad_status. */
int64_t tape_reserve(aad_tape *t, int64_t nodes, int64_t pool);

/* The value of node i from the values of its arguments. */
double tape_evaluate(const aad_tape *t, int64_t i);

/* Runs `action` for each arc from an argument `arg` into node i, whose operation is `op`. `PARTIAL`
 * is the arc's derivative. Arguments with none of the `wanted` flags are skipped (-1: none). */
#define FOR_EACH_ARC(t, i, op, wanted, action)                                                   \
    do {                                                                                         \
        const aad_node n_ = (t)->node[i];                                                        \
        const double *v_ = (t)->value;                                                           \
        if ((op) < OP_floor) {                                                                   \
            ARC_(t, n_.a, op_partial(op, 0, v_[n_.a], v_[n_.b], v_[i]), wanted, action);         \
            if ((op) >= OP_add)                                                                  \
                ARC_(t, n_.b, op_partial(op, 1, v_[n_.a], v_[n_.b], v_[i]), wanted, action);     \
        } else if ((op) == OP_where) {                                                           \
            ARC_(t, v_[n_.a] != 0 ? n_.b : n_.c, 1.0, wanted, action);                           \
        } else if ((op) == OP_sum) {                                                             \
            for (uint32_t k_ = 0; k_ < n_.c; k_++)                                               \
                ARC_(t, (t)->pool[n_.a + k_], 1.0, wanted, action);                              \
        } else if ((op) == OP_dot) {                                                             \
            for (uint32_t k_ = 0; k_ < n_.c; k_++) {                                             \
                uint32_t left_ = (t)->pool[n_.a + k_], right_ = (t)->pool[n_.b + k_];            \
                ARC_(t, left_, v_[right_], wanted, action);                                      \
                ARC_(t, right_, v_[left_], wanted, action);                                      \
            }                                                                                    \
        }                                                                                        \
    } while (0)

#define ARC_(t, argument, derivative, wanted, action)             \
    do {                                                          \
        const int64_t arg = (argument);                           \
        if ((wanted) < 0 || ((t)->node[arg].flags & (wanted))) {  \
            const double PARTIAL = (derivative);                  \
            action;                                               \
        }                                                         \
    } while (0)

#endif
