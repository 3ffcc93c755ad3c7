/* The forward sweep: append nodes and compute their values.
 *
 * A function that records many nodes puts them side by side and returns the first one's handle. */
#include "../kernels/path_kernels.h"
#include "tape.h"

/* Adding in blocks keeps the rounding error of a long sum small. */
static double add_terms(const aad_tape *t, const uint32_t *left, const uint32_t *right, int64_t n)
{
    if (n > 128) {
        int64_t half = n / 2;
        return add_terms(t, left, right, half) +
               add_terms(t, left + half, right ? right + half : NULL, n - half);
    }
    double total = 0;
    for (int64_t k = 0; k < n; k++) total += t->value[left[k]] * (right ? t->value[right[k]] : 1);
    return total;
}

double tape_evaluate(const aad_tape *t, int64_t i)
{
    const aad_node n = t->node[i];
    const double *v = t->value;
    if (op_is_formula(n.op)) return op_value(n.op, v[n.a], v[n.b]);
    if (n.op == OP_where) return where_value(v[n.a], v[n.b], v[n.c]);
    if (n.op == OP_sum) return add_terms(t, t->pool + n.a, NULL, n.c);
    if (n.op == OP_dot) return add_terms(t, t->pool + n.a, t->pool + n.b, n.c);
    return v[i];
}

INLINE void push_formula(aad_tape *t, int op, uint32_t a, uint32_t b)
{
    uint8_t flags = (t->node[a].flags | t->node[b].flags) & INHERITED;
    /* Off a path the flags stay, because they also say what a rerun must compute again. */
    if (op == OP_frozen && (flags & AAD_RANDOM)) flags = AAD_RANDOM;
    t->node[t->size] = (aad_node){.op = (uint8_t)op, .flags = flags, .a = a, .b = b};
    t->value[t->size++] = op_value(op, t->value[a], t->value[b]);
}

static void push(aad_tape *t, int op, int flags, uint32_t a, uint32_t b, uint32_t c)
{
    t->node[t->size] = (aad_node){(uint8_t)op, (uint8_t)(flags & INHERITED), 0, a, b, c};
    t->value[t->size] = 0;
    t->value[t->size] = tape_evaluate(t, t->size);
    t->size++;
}

/* Copies handles into the pool as indices, and returns the union of their flags. */
static int push_pool(aad_tape *t, int64_t n, const int64_t *handles)
{
    int flags = 0;
    for (int64_t k = 0; k < n; k++) {
        t->pool[t->pool_size++] = index_of(handles[k]);
        flags |= t->node[index_of(handles[k])].flags;
    }
    return flags;
}

/* The scalar functions take the tape as the integer that a Real holds. */
int64_t aad_record(intptr_t tape, int op, int64_t a, int64_t b)
{
    if (!op_is_formula(op)) return AAD_INVALID;
    aad_tape *t = (aad_tape *)tape;
    tape_lock(t);
    if (!is_live(t, a) || !is_live(t, b)) return tape_unlock(t, AAD_STALE);
    int64_t status = t->size < t->room ? 0 : tape_reserve(t, 1, 0);
    if (status < 0) return tape_unlock(t, status);
    push_formula(t, op, index_of(a), index_of(b));
    return tape_unlock(t, new_handle(t, t->size - 1));
}

static int64_t record_with_number(aad_tape *t, int op, int64_t handle, double number, int on_left)
{
    if (!op_is_formula(op)) return AAD_INVALID;
    tape_lock(t);
    int64_t status =
        !is_live(t, handle) ? AAD_STALE : t->size + 1 < t->room ? 0 : tape_reserve(t, 2, 0);
    if (status < 0) return tape_unlock(t, status);
    const uint32_t node = index_of(handle), constant = (uint32_t)t->size++;
    t->node[constant] = (aad_node){.op = OP_constant};
    t->value[constant] = number;
    push_formula(t, op, on_left ? constant : node, on_left ? node : constant);
    return tape_unlock(t, new_handle(t, t->size - 1));
}

int64_t aad_record_number_right(intptr_t t, int op, int64_t a, double b)
{
    return record_with_number((aad_tape *)t, op, a, b, 0);
}

int64_t aad_record_number_left(intptr_t t, int op, int64_t b, double a)
{
    return record_with_number((aad_tape *)t, op, b, a, 1);
}

int64_t aad_record_leaves(aad_tape *t, int op, int flags, int64_t n, const double *values)
{
    if (op < OP_constant || op > OP_kernel_output) return AAD_INVALID;
    tape_lock(t);
    int64_t first = t->size, status = tape_reserve(t, n, 0);
    if (status < 0) return tape_unlock(t, status);
    for (int64_t i = 0; i < n; i++) {
        t->node[first + i] = (aad_node){.op = (uint8_t)op, .flags = (uint8_t)(flags & INHERITED)};
        t->value[first + i] = values[i];
    }
    t->size += n;
    return tape_unlock(t, new_handle(t, first));
}

/* With `op` known at compile time, the table's switch folds away. */
INLINE int push_formulas(aad_tape *t, int op, int64_t n, const int64_t *a, int a_stride,
                         const int64_t *b, int b_stride)
{
    aad_tape local = {.node = t->node, .value = t->value, .size = t->size}; /* stays in registers */
    const aad_tape before = {.size = t->size, .surviving = t->surviving, .rewinds = t->rewinds};
    for (int64_t i = 0; i < n; i++, a += a_stride, b += b_stride) {
        if (!is_live(&before, *a) || !is_live(&before, *b)) return 0;
        push_formula(&local, op, index_of(*a), index_of(*b));
    }
    t->size = local.size;
    return 1;
}

static int push_wheres(aad_tape *t, int64_t n, const int64_t *a, int a_stride, const int64_t *b,
                       int b_stride, const int64_t *c, int c_stride)
{
    if (!all_live(t, a_stride ? n : 1, a) || !all_live(t, b_stride ? n : 1, b) ||
        !all_live(t, c_stride ? n : 1, c))
        return 0;
    for (int64_t i = 0; i < n; i++, a += a_stride, b += b_stride, c += c_stride) {
        uint32_t x = index_of(*a), y = index_of(*b), z = index_of(*c);
        push(t, OP_where, t->node[x].flags | t->node[y].flags | t->node[z].flags, x, y, z);
    }
    return 1;
}

int64_t aad_record_each(aad_tape *t, int op, int64_t n, const int64_t *a, int a_stride,
                        const int64_t *b, int b_stride, const int64_t *c, int c_stride)
{
    if (!op_is_formula(op) && op != OP_where) return AAD_INVALID;
    tape_lock(t);
    int64_t first = t->size, status = tape_reserve(t, n, 0);
    if (status < 0) return tape_unlock(t, status);
    int live;
    switch (op) {
#define COMMON(name) case name: live = push_formulas(t, name, n, a, a_stride, b, b_stride); break;
        COMMON(OP_add) COMMON(OP_subtract) COMMON(OP_multiply) COMMON(OP_divide) COMMON(OP_exp)
        COMMON(OP_log) COMMON(OP_sqrt)
    case OP_where: live = push_wheres(t, n, a, a_stride, b, b_stride, c, c_stride); break;
    default: live = push_formulas(t, op, n, a, a_stride, b, b_stride);
    }
    return tape_unlock(t, live ? new_handle(t, first) : AAD_STALE);
}

/* One node for each row of terms[rows][n]. */
int64_t aad_record_sums(aad_tape *t, int64_t rows, int64_t n, const int64_t *terms)
{
    tape_lock(t);
    int64_t first = t->size;
    int64_t status = all_live(t, rows * n, terms) ? tape_reserve(t, rows, rows * n) : AAD_STALE;
    if (status < 0) return tape_unlock(t, status);
    for (int64_t i = 0; i < rows; i++) {
        uint32_t start = (uint32_t)t->pool_size;
        push(t, OP_sum, push_pool(t, n, terms + i * n), start, 0, (uint32_t)n);
    }
    return tape_unlock(t, new_handle(t, first));
}

/* The running results of a binary operation along each row of terms[rows][n]. */
int64_t aad_record_scans(aad_tape *t, int op, int64_t rows, int64_t n, const int64_t *terms)
{
    if (!op_is_formula(op)) return AAD_INVALID;
    tape_lock(t);
    int64_t first = t->size;
    int64_t status = all_live(t, rows * n, terms) ? tape_reserve(t, rows * n, 0) : AAD_STALE;
    if (status < 0) return tape_unlock(t, status);
    for (int64_t i = 0; i < rows * n; i++) {
        if (i % n == 0) push_formula(t, OP_positive, index_of(terms[i]), 0);
        else push_formula(t, op, (uint32_t)t->size - 1, index_of(terms[i]));
    }
    return tape_unlock(t, new_handle(t, first));
}

static int union_of_flags(const aad_tape *t, int64_t start, int64_t n)
{
    int flags = 0;
    for (int64_t k = 0; k < n; k++) flags |= t->node[t->pool[start + k]].flags;
    return flags;
}

/* A matrix product: one node for each pair of a row of left[rows][n] and a row of
 * right[columns][n]. The nodes share one copy of each matrix. */
int64_t aad_record_dots(aad_tape *t, int64_t rows, int64_t columns, int64_t n, const int64_t *left,
                        const int64_t *right)
{
    tape_lock(t);
    int64_t first = t->size, start = t->pool_size, status = AAD_STALE;
    if (all_live(t, rows * n, left) && all_live(t, columns * n, right))
        status = tape_reserve(t, rows * columns, (rows + columns) * n);
    if (status < 0) return tape_unlock(t, status);
    push_pool(t, rows * n, left);
    push_pool(t, columns * n, right);
    for (int64_t i = 0; i < rows; i++)
        for (int64_t j = 0; j < columns; j++) {
            int64_t a = start + i * n, b = start + (rows + j) * n;
            int flags = union_of_flags(t, a, n) | union_of_flags(t, b, n);
            push(t, OP_dot, flags, (uint32_t)a, (uint32_t)b, (uint32_t)n);
        }
    return tape_unlock(t, new_handle(t, first));
}

/* `args` holds the parameters, which are the same on every path, and then the path's inputs.
 * Nothing is computed here. Returns the handle of the first output. */
int64_t aad_record_path_kernel(aad_tape *t, int kernel, const int64_t size[MOST_SIZES],
                               int64_t n_args, const int64_t *args, int64_t n_outputs)
{
    aad_call call;
    if (!path_kernel_call(kernel, size, &call) || n_args != call.n_params + call.n_x ||
        n_outputs != call.n_y)
        return AAD_INVALID;
    tape_lock(t);
    int64_t status = AAD_STALE;
    if (all_live(t, n_args, args)) status = tape_reserve(t, 1 + call.n_out, CALL_WORDS + n_args);
    for (uint32_t k = 0; status == 0 && k < call.n_params; k++)
        if (t->node[index_of(args[k])].flags & AAD_RANDOM) status = AAD_INVALID;
    if (status < 0) return tape_unlock(t, status);
    uint32_t header = (uint32_t)t->size, start = (uint32_t)t->pool_size;
    *(aad_call *)(t->pool + start) = call;
    t->pool_size += CALL_WORDS;
    int flags = push_pool(t, n_args, args) | AAD_RANDOM;
    push(t, OP_path_kernel, flags, start, 0, 0);
    for (uint32_t k = 0; k < call.n_out; k++) push(t, OP_path_output, flags, header, k, 0);
    return tape_unlock(t, new_handle(t, header + 1));
}
