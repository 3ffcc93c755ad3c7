/* The replay machine: runs the code of program.h on one block of paths after another. */

typedef struct {
    block *slots;
    vec *sums;            /* lane by lane, until the last block is done */
    double *kernel_sums;  /* what kernels add to the same sums */
    double *uniforms;
    generators generators;
    sobol_points sobol;
    block live;
    int64_t paths;         /* in this block */
    int64_t row;           /* length of a row of `normals` and `samples` */
    const double *normals; /* the caller's next normals for this block, or NULL */
    double *samples;       /* this block's part of output 0 */
    const int64_t *arrays; /* as in aad_paths */
    int64_t first;         /* this block's first element of them */
} machine;

static __attribute__((noinline)) void draw(machine *m, int n, const uint32_t *targets)
{
    if (m->normals)
        for (int d = 0; d < n; d++, m->normals += m->row)
            EACH_LANE LANE(m->slots[targets[d]]) = m->normals[lane < m->paths ? lane : 0];
    else if (m->sobol.directions)
        for (int d = 0; d < n; d++) draw_point(&m->sobol, m->slots[targets[d]]);
    else
        draw_normals(&m->generators, n, m->slots, targets);
}

/* Returns the next instruction. */
static __attribute__((noinline)) const uint32_t *call_kernel(machine *m, const uint32_t *pc)
{
#define SWEEPS(name) {name, name##_b, name##_d},
    static void (*const kernels[][3])(const kernel_call *) = {AAD_PATH_KERNELS(SWEEPS)};
    const aad_call *call = (const aad_call *)pc;
    const uint32_t *in = pc + CALL_WORDS, *out = in + call->n_in;
    kernel_call c = {
        .param = m->uniforms + call->params,
        .param_d = call->sweep == SWEEP_TANGENT ? m->uniforms + call->params_derivative : NULL,
        .param_b = call->sweep == SWEEP_ADJOINT ? m->kernel_sums + call->params_derivative : NULL,
        .lanes_b = call->sweep == SWEEP_ADJOINT ? m->sums + call->params_derivative : NULL,
        .slots = m->slots,
        .x = in,
        .y = in + call->n_x,
        .seeds = out - (call->sweep == SWEEP_ADJOINT ? call->n_y : call->n_x),
        .out = out,
        .saves = call->n_out > call->n_y,
        .has_outputs = call->n_out != 0};
    memcpy(c.size, call->size, sizeof c.size);
    kernels[call->kernel][call->sweep](&c);
    return out + call->n_out;
}

/* The binary instructions. NaN passes through each as it does in the operation table. */
INLINE bits unordered(vec a, vec b) { return MASK(a != a) | MASK(b != b); }
INLINE vec condition(bits holds, vec a, vec b)
{
    return nan_where(unordered(a, b), keep(holds, splat(1)));
}

INLINE vec do_ADD(vec a, vec b) { return a + b; }
INLINE vec do_SUB(vec a, vec b) { return a - b; }
INLINE vec do_SUB_FROM(vec a, vec b) { return b - a; }
INLINE vec do_MUL(vec a, vec b) { return a * b; }
INLINE vec do_DIV(vec a, vec b) { return a / b; }
INLINE vec do_DIV_INTO(vec a, vec b) { return b / a; }
INLINE vec do_TIMES(vec a, vec b) { return guarded_product(a, b); }
INLINE vec do_MAX(vec a, vec b) { return unless_nan(a, larger(a, b)); }
INLINE vec do_MIN(vec a, vec b) { return unless_nan(a, smaller(a, b)); }
INLINE vec do_SHARE(vec a, vec b) { return share_of_first(a, b); }
INLINE vec do_SHARE_OF(vec a, vec b) { return do_SHARE(b, a); }
INLINE vec do_LESS(vec a, vec b) { return condition(MASK(a < b), a, b); }
INLINE vec do_GREATER(vec a, vec b) { return condition(MASK(a > b), a, b); }
INLINE vec do_LESS_EQUAL(vec a, vec b) { return condition(MASK(a <= b), a, b); }
INLINE vec do_GREATER_EQUAL(vec a, vec b) { return condition(MASK(a >= b), a, b); }
INLINE vec do_where(vec c, vec yes, vec no)
{
    return unless_nan(c, pick(MASK(c != 0), yes, no));
}

INLINE vec scaled(vec total, double scale)
{
    if (__builtin_expect(scale != 0 && isfinite(scale), 1)) return total * scale;
    return guarded_product(total, splat(scale));
}

/* Each instruction ends with its own jump to the next, which the processor learns to predict.
 * One that calls a function sets `acc` afterwards, so that it need not survive the call. */
static void run_block(machine *m, const uint32_t *pc)
{
#define LABEL(name) &&name, &&store_##name, &&load_##name, &&store_load_##name,
#define LABELS(name, ...) LABEL(name##_M) LABEL(name##_U)
    static const void *const handler[VM_FORMS * VM_COUNT] = {VM_BINARY(LABELS) VM_OTHER(LABEL)};
    block *const slots = m->slots, acc = {{0}};
    const double *const uniforms = m->uniforms;
    vec *const sums = m->sums;
    const int is_full = m->paths == LANES;

#define M(k) slots[pc[k]]
#define U(k) splat(uniforms[pc[k]])
#define NEXT(operands) goto *handler[(pc += (operands) + 1)[-1]]
#define SET(operands, value) EACH_VEC acc[i] = (value); NEXT(operands);
#define STRIDE m->arrays[2 * pc[0] + 1]
#define ELEMENTS(type) (type *)(uintptr_t)m->arrays[2 * pc[0]] + m->first * STRIDE
#define ADD_UP(operands, term) {                                              \
    block terms;                                                              \
    if (__builtin_expect(is_full, 1)) EACH_VEC terms[i] = (term);             \
    else EACH_VEC terms[i] = keep(MASK(m->live[i] != 0), (term));             \
    sums[pc[0]] += scaled(fold(terms), uniforms[pc[1]]);                      \
    NEXT(operands); }
#define BINARY(name, ...)                             \
    name##_M: SET(1, do_##name(acc[i], M(0)[i]))      \
    name##_U: SET(1, do_##name(acc[i], U(0)))
#define TO_SLOT { vec *to = slots[*pc++]; EACH_VEC to[i] = acc[i]; }
#define FROM_SLOT { const vec *from = slots[*pc++]; EACH_VEC acc[i] = from[i]; }
#define FORMS(name)                          \
    store_##name: TO_SLOT goto name;         \
    store_load_##name: TO_SLOT               \
    load_##name: FROM_SLOT goto name;
#define BINARY_FORMS(name, ...) FORMS(name##_M) FORMS(name##_U)

    NEXT(0);
    VM_BINARY(BINARY_FORMS) VM_OTHER(FORMS)
    VM_BINARY(BINARY)
LOAD_M: SET(1, M(0)[i])
LOAD_U: SET(1, U(0))
LIVE: SET(0, m->live[i])
NEGATE: SET(0, -acc[i])
ABS: SET(0, magnitude(acc[i]))
SQRT: SET(0, square_root(acc[i]))
EXP: {
#if !defined(HAS_SMALL_TABLES)
    /* Returns over one time step are small. A look at one lane spares other blocks the test. */
    if (fabs(acc[0][0]) < EXP_REDUCED / 4 && !any(~within(largest_magnitude(acc), EXP_REDUCED))) {
        exp_of_reduced(acc, acc);
        NEXT(0);
    }
#endif
    block y;
    exp_inline(y, acc);
    SET(0, y[i])
}
ADD_MUL_M: SET(2, acc[i] + M(0)[i] * M(1)[i])
ADD_MUL_U: SET(2, acc[i] + M(0)[i] * U(1))
MUL_INVERSE: SET(2, acc[i] * (U(0) / M(1)[i]))
MUL_SHARE: SET(2, acc[i] * do_SHARE(M(0)[i], U(1)))
WHERE_MM: SET(2, do_where(acc[i], M(0)[i], M(1)[i]))
WHERE_MU: SET(2, do_where(acc[i], M(0)[i], U(1)))
WHERE_UM: SET(2, do_where(acc[i], U(0), M(1)[i]))
WHERE_UU: SET(2, do_where(acc[i], U(0), U(1)))
STORE: TO_SLOT NEXT(0);
SINK: ADD_UP(2, acc[i])
SINK_MUL: ADD_UP(3, acc[i] * M(2)[i])
FETCH:
    fetch_ahead(ELEMENTS(double));
    NEXT(1);
READ: {
    const double *from = ELEMENTS(double);
    if (STRIDE == 1 && is_full) { SET(1, ((const unaligned_vec *)from)[i]) }
    block copy;
    read_elements(copy, from, STRIDE, m->paths);
    SET(1, copy[i])
}
READ_MASK: {
    block copy;
    read_mask(copy, ELEMENTS(uint8_t), STRIDE, m->paths);
    SET(1, copy[i])
}
WRITE: {
    double *to = ELEMENTS(double);
    if (STRIDE == 1 && is_full) {
        EACH_VEC ((unaligned_vec *)to)[i] = acc[i];
        NEXT(1);
    }
    block copy;
    EACH_VEC copy[i] = acc[i];
    write_elements(to, copy, STRIDE, m->paths);
    SET(1, copy[i])
}
SAMPLE: {
    block copy;
    EACH_VEC copy[i] = acc[i];
    memcpy(m->samples + pc[0] * m->row, copy, (size_t)m->paths * sizeof(double));
    SET(1, copy[i])
}
VALUE:
    block_value((int)pc[0], M(3), M(1), M(2));
    SET(4, M(3)[i])
PARTIAL:
    block_partial((int)pc[0], (int)pc[1], M(5), M(2), M(3), M(4));
    SET(6, M(5)[i])
DRAW:
    draw(m, (int)pc[0], pc + 1);
    SET(pc[0] + 1, splat(0))
CALL:
    pc = call_kernel(m, pc);
    SET(0, splat(0))
END:
    return;
}

static void set_up_uniforms(double *uniforms, const aad_program *program, const double *given)
{
    memcpy(uniforms, given, program->n_given * sizeof *given);
    double *next = uniforms + program->n_given;
    for (const uint32_t *pc = (const uint32_t *)(program + 1), *end = pc + program->n_setup;
         pc < end; pc += 3)
        if (pc[0] == OP_constant) memcpy(next++, pc + 1, sizeof *next);
        else *next++ = op_value((int)pc[0], uniforms[pc[1]], uniforms[pc[2]]);
}

/* The workspace holds, after up to 64 bytes of padding: slots, both kinds of sums, uniforms. */
static int64_t workspace_bytes(const aad_program *p)
{
    return (int64_t)(64 + p->n_slots * sizeof(block) + p->n_sums * (sizeof(vec) + sizeof(double)) +
                     p->n_uniforms * sizeof(double));
}

static void replay(const aad_program *program, const double *given, const aad_paths *paths,
                   void *workspace, double *out)
{
    const int64_t count = paths->count;
    machine m = {.row = count, .arrays = paths->arrays};
    m.slots = (block *)(((uintptr_t)workspace + 63) / 64 * 64);
    m.sums = (vec *)(m.slots + program->n_slots);
    m.kernel_sums = (double *)(m.sums + program->n_sums);
    m.uniforms = m.kernel_sums + program->n_sums;
    memset(m.sums, 0, program->n_sums * (sizeof(vec) + sizeof(double)));
    set_up_uniforms(m.uniforms, program, given);

    for (int64_t done = 0; done < count; done += LANES) {
        m.paths = count - done < LANES ? count - done : LANES;
        if (done == 0 || m.paths < LANES) EACH_LANE LANE(m.live) = lane < m.paths;
        const uint64_t first = paths->first + (uint64_t)done * paths->stride;
        if (paths->arrays) m.first = (int64_t)first;
        else if (paths->normals) m.normals = paths->normals + done;
        else if (paths->sobol) start_points(&m.sobol, paths, first, m.paths);
        else seed_paths(&m.generators, paths->seed, first, paths->stride, m.paths);
        m.samples = program->n_outputs ? out + done : NULL;
        run_block(&m, (const uint32_t *)(program + 1) + program->n_setup);
    }
    if (!program->n_outputs)
        for (uint32_t k = 0; k < program->n_sums; k++)
            out[k] = m.kernel_sums[k] + across(m.sums[k]);
}
