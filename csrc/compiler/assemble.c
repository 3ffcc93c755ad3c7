/* From a graph to instructions for the accumulator machine of replay/program.h.
 *
 * A node with one reader is "deferred": it is computed in the accumulator when that reader wants
 * it, and never stored. Every other node is computed in its turn and kept in a slot. */
#include <stdlib.h>
#include <string.h>

#include "../replay/program.h"
#include "assembler.h"

/* Deferring a whole running sum would keep all its terms alive, so chains are cut. */
#define DEEPEST 12

typedef struct {
    uint32_t readers;  /* that have not been emitted yet */
    uint32_t uniform;  /* index in the table of uniforms */
    uint32_t normals;  /* how many must have been drawn before it is computed */
    uint8_t depth, deferred;
} plan;

typedef struct {
    const aad_graph *g;
    plan *plan;
    list code, references;
    uint32_t in_acc;     /* the node that the accumulator holds, or NONE */
    uint32_t unstored;   /* the same, if it belongs in a slot and is not there yet */
    uint32_t latest;     /* where the latest instruction starts, or NONE */
    uint32_t drawn, n_normals;
    list arrays; /* the large ones that it reads or writes */
    uint32_t fetched;
    int failed;
} assembler;

static void word(assembler *s, uint32_t w) { list_push(&s->code, w, &s->failed); }

/* The latest instruction's opcode, or NONE. */
static uint32_t latest(const assembler *s)
{
    return s->latest == NONE || s->failed ? NONE : s->code.item[s->latest];
}

/* Starts an instruction, which takes over a STORE and a LOAD_M that come just before it. */
static void opcode_word(assembler *s, uint32_t name)
{
    const uint32_t before = name == VM_STORE ? NONE : latest(s), opcode = VM_FORMS * name;
    if (before == VM_FORMS * VM_STORE) {
        s->code.item[s->latest] = opcode + FIRST_STORES;
    } else if ((before & ~(uint32_t)FIRST_STORES) == VM_FORMS * VM_LOAD_M) {
        s->code.item[s->latest] = opcode + FIRST_LOADS + (before & FIRST_STORES);
    } else {
        s->latest = s->code.size;
        word(s, opcode);
    }
}

static void slot_word(assembler *s, uint32_t node, int kind)
{
    list_push(&s->references, 4 * s->code.size + (uint32_t)kind, &s->failed);
    word(s, node);
    if (!(kind & REFERENCE_WRITES)) s->plan[node].readers--;
}

/* Writes a slot or a uniform. `last` says that no slot follows in this instruction. */
static void operand(assembler *s, uint32_t node, int last)
{
    if (is_uniform(s->g, node)) word(s, s->plan[node].uniform);
    else slot_word(s, node, last ? REFERENCE_LAST : 0);
}

static void store(assembler *s, uint32_t node)
{
    opcode_word(s, VM_STORE);
    slot_word(s, node, REFERENCE_WRITES | REFERENCE_LAST);
}

/* A result is stored as late as possible, since all its readers may find it in the accumulator. */
static void vacate(assembler *s)
{
    if (s->unstored != NONE && s->plan[s->unstored].readers) store(s, s->unstored);
    s->unstored = NONE;
}

static void begin(assembler *s, uint32_t name)
{
    const int only_reads = name == VM_SINK || name == VM_SINK_MUL || name == VM_WRITE;
    if (!only_reads && name != VM_FETCH) vacate(s);
    opcode_word(s, name);
}

static void compute(assembler *s, uint32_t node);

/* Brings a node into the accumulator. */
static void load(assembler *s, uint32_t node)
{
    if (s->plan[node].deferred) {
        compute(s, node);
    } else if (s->in_acc != node) {
        begin(s, is_uniform(s->g, node) ? VM_LOAD_U : VM_LOAD_M);
        operand(s, node, 1);
        s->in_acc = node;
    } else {
        s->plan[node].readers--;
    }
}

static void compute_for_slot(assembler *s, uint32_t node)
{
    compute(s, node);
    vacate(s); /* if that took no instruction, the node's argument may still be waiting */
    s->unstored = node;
}

/* Makes a node usable as an operand. */
static void settle(assembler *s, uint32_t node)
{
    if (!s->plan[node].deferred) return;
    s->plan[node].deferred = 0;
    compute_for_slot(s, node);
}

/* The _M opcode for `op`, or for `op` with its arguments swapped; -1 if there is none. */
static int binary_opcode(int op, int swapped)
{
#define MATCH(name, mirror, operation) \
    if (op == operation) return swapped ? VM_##mirror##_M : VM_##name##_M;
    VM_BINARY(MATCH)
    return -1;
}

static int runs_in_accumulator(int op)
{
    return binary_opcode(op, 0) >= 0 || op == OP_negative || op == OP_absolute || op == OP_sqrt ||
           op == OP_where || op == OP_live || op == OP_broadcast || op == OP_frozen ||
           op == OP_exp || op == OP_read || op == OP_read_mask;
}

/* Which of two arguments should go in the accumulator, leaving the other as the operand. */
static int second_goes_first(const assembler *s, uint32_t a, uint32_t b)
{
    if (s->plan[a].deferred) return 0;
    return s->plan[b].deferred || is_uniform(s->g, a) || s->in_acc == b;
}

/* A deferred product of two operands, which ADD_MUL can do on the side. */
static int is_plain_product(const assembler *s, uint32_t node)
{
    const aad_node n = s->g->node[node];
    return s->plan[node].deferred && n.op == OP_multiply && !s->plan[n.a].deferred &&
           !s->plan[n.b].deferred;
}

static void add_product(assembler *s, uint32_t to, aad_node product)
{
    const int swap = is_uniform(s->g, product.a);
    const uint32_t slot = swap ? product.b : product.a, factor = swap ? product.a : product.b;
    load(s, to);
    begin(s, is_uniform(s->g, factor) ? VM_ADD_MUL_U : VM_ADD_MUL_M);
    operand(s, slot, is_uniform(s->g, factor));
    operand(s, factor, 1);
}

/* A deferred partial of a root or of a floor, which a product can work out on the side. Returns
 * the instruction for that, or -1. */
static int side_factor(const assembler *s, uint32_t node)
{
    const aad_node n = s->g->node[node];
    if (!s->plan[node].deferred || (n.op != OP_divide && n.op != OP_share)) return -1;
    const uint32_t slot = n.op == OP_divide ? n.b : n.a, uniform = n.op == OP_divide ? n.a : n.b;
    if (s->plan[slot].deferred || !is_uniform(s->g, uniform)) return -1;
    return n.op == OP_divide ? VM_MUL_INVERSE : VM_MUL_SHARE;
}

/* If both terms of a sum are deferred, one must go to a slot. A product can stop one step short. */
static void settle_factor(assembler *s, aad_node sum)
{
    const aad_node n = s->g->node[sum.b];
    if (!s->plan[sum.a].deferred || !s->plan[sum.b].deferred || n.op != OP_multiply) return;
    if (is_plain_product(s, sum.a) || (s->plan[n.a].deferred && s->plan[n.b].deferred)) return;
    if (side_factor(s, n.b) < 0) settle(s, n.a), settle(s, n.b);
}

static void compute_binary(assembler *s, aad_node n)
{
    if (n.op == OP_add) settle_factor(s, n);
    if (n.op == OP_multiply && side_factor(s, n.b) >= 0) {
        const aad_node factor = s->g->node[n.b];
        load(s, n.a);
        begin(s, (uint32_t)side_factor(s, n.b));
        operand(s, factor.a, 1), operand(s, factor.b, 1);
    } else if (n.op == OP_add && (s->plan[n.a].deferred || s->in_acc == n.a) && is_plain_product(s, n.b)) {
        add_product(s, n.a, s->g->node[n.b]);
    } else if (n.op == OP_add && (s->plan[n.b].deferred || s->in_acc == n.b) &&
               is_plain_product(s, n.a)) {
        add_product(s, n.b, s->g->node[n.a]);
    } else {
        if (s->plan[n.a].deferred) settle(s, n.b);
        const int swap = second_goes_first(s, n.a, n.b);
        const uint32_t other = swap ? n.a : n.b;
        load(s, swap ? n.b : n.a);
        begin(s, (uint32_t)(binary_opcode(n.op, swap) + is_uniform(s->g, other)));
        operand(s, other, 1);
    }
}

static void compute(assembler *s, uint32_t node)
{
    const aad_node n = s->g->node[node];
    switch (n.op) {
    case OP_live: begin(s, VM_LIVE); break;
    case OP_read: begin(s, VM_READ), word(s, n.a); break;
    case OP_read_mask: begin(s, VM_READ_MASK), word(s, n.a); break;
    case OP_frozen:
    case OP_broadcast: load(s, n.a); break;
    case OP_negative: load(s, n.a), begin(s, VM_NEGATE); break;
    case OP_absolute: load(s, n.a), begin(s, VM_ABS); break;
    case OP_sqrt: load(s, n.a), begin(s, VM_SQRT); break;
    case OP_exp: load(s, n.a), begin(s, VM_EXP); break;
    case OP_where:
        settle(s, n.b), settle(s, n.c), load(s, n.a);
        begin(s, (uint32_t)(VM_WHERE_MM + 2 * is_uniform(s->g, n.b) + is_uniform(s->g, n.c)));
        operand(s, n.b, is_uniform(s->g, n.c));
        operand(s, n.c, 1);
        break;
    default: compute_binary(s, n);
    }
    s->in_acc = node;
}

static void emit_sink(assembler *s, aad_node sink)
{
    const aad_node n = s->g->node[sink.a];
    if (s->plan[sink.a].deferred && n.op == OP_multiply && !is_uniform(s->g, n.a) &&
        !is_uniform(s->g, n.b)) {
        if (s->plan[n.a].deferred) settle(s, n.b);
        const int swap = second_goes_first(s, n.a, n.b);
        load(s, swap ? n.b : n.a);
        if (s->unstored == (swap ? n.a : n.b)) vacate(s);
        begin(s, VM_SINK_MUL), word(s, sink.c), operand(s, sink.b, 0);
        operand(s, swap ? n.a : n.b, 1);
    } else {
        load(s, sink.a);
        begin(s, VM_SINK), word(s, sink.c), operand(s, sink.b, 0);
    }
}

/* The table's formulas and the kernels work from slots to slots. A uniform argument of a formula
 * goes through a spare slot, which is numbered after the graph's nodes. */
static void emit_from_slots(assembler *s, uint32_t node)
{
    const aad_node n = s->g->node[node];
    uint32_t buffer[3];
    const uint32_t *args;
    const uint32_t count = graph_args(s->g, node, buffer, &args);
    for (uint32_t k = 0; k < count; k++) settle(s, args[k]);
    if (n.op == OP_path_kernel) {
        aad_call call = *call_of(s->g, node);
        if (call.sweep == SWEEP_FORWARD && call.n_saved && !s->plan[node + call.n_out].readers)
            call.n_out = call.n_y; /* no derivative reads the saved values */
        const uint32_t n_out = call.n_out;
        uint32_t words[CALL_WORDS];
        memcpy(words, &call, sizeof call);
        begin(s, VM_CALL);
        for (uint32_t k = 0; k < CALL_WORDS; k++) word(s, words[k]);
        for (uint32_t k = 0; k < count; k++) operand(s, args[k], !n_out && k + 1 == count);
        for (uint32_t k = 1; k <= n_out; k++)
            slot_word(s, node + k, REFERENCE_WRITES | (k == n_out ? REFERENCE_LAST : 0));
        s->in_acc = NONE;
        return;
    }
    for (uint32_t k = 0; k < count; k++)
        if (is_uniform(s->g, args[k])) load(s, args[k]), store(s, buffer[k] = s->g->size);
    if (op_is_formula(n.op)) {
        begin(s, VM_VALUE), word(s, n.op);
        slot_word(s, buffer[0], 0);
        s->plan[buffer[1]].readers += count == 1; /* a unary formula names its argument twice */
        slot_word(s, buffer[1], 0);
    } else {
        begin(s, VM_PARTIAL), word(s, n.origin & 0xff), word(s, n.op - OP_partial);
        for (int k = 0; k < 3; k++) slot_word(s, buffer[k], 0);
    }
    slot_word(s, node, REFERENCE_WRITES | REFERENCE_LAST);
    s->in_acc = node;
}

/* Normals are drawn in order, a few at a time and as late as possible. */
static void draw(assembler *s, uint32_t needed)
{
    while (s->drawn < needed) {
        uint32_t n = s->n_normals - s->drawn < MOST_DRAWS ? s->n_normals - s->drawn : MOST_DRAWS;
        begin(s, VM_DRAW), word(s, n);
        while (n--) slot_word(s, s->drawn++, REFERENCE_WRITES | (n ? 0 : REFERENCE_LAST));
        s->in_acc = NONE;
    }
}

/* Counts each node's readers, from the last node back, so that unread nodes drop out. */
static void count_readers(assembler *s, int product)
{
    for (uint32_t i = s->g->size; i-- > 0;) {
        if (product == AAD_SUMS && has_effect(s->g, i)) s->plan[i].readers++;
        if (!s->plan[i].readers) continue;
        uint32_t buffer[3];
        const uint32_t *args;
        for (uint32_t k = 0, count = graph_args(s->g, i, buffer, &args); k < count; k++)
            s->plan[args[k]].readers++;
    }
}

/* Decides what is deferred, and writes the set-up records. Returns the number of uniforms. */
static uint32_t make_plan(assembler *s, int product)
{
    const aad_graph *g = s->g;
    uint32_t n_uniforms = g->n_given;
    for (uint32_t i = 0; i < g->size; i++) {
        const aad_node n = g->node[i];
        plan *p = s->plan + i;
        if (!p->readers) continue;
        if (n.op == OP_read || n.op == OP_write)
            list_push(&s->arrays, n.op == OP_read ? n.a : n.b, &s->failed);
        if (n.op == OP_input) {
            p->uniform = n.a;
        } else if (is_uniform(g, i)) {
            p->uniform = n_uniforms++;
            word(s, n.op);
            word(s, n.op == OP_constant ? n.a : s->plan[n.a].uniform);
            word(s, n.op == OP_constant ? n.b : s->plan[n.b].uniform);
        } else if (n.op == OP_normal) {
            s->n_normals = p->normals = i + 1;
        } else {
            uint32_t buffer[3];
            const uint32_t *args;
            for (uint32_t k = 0, count = graph_args(g, i, buffer, &args); k < count; k++) {
                const plan *arg = s->plan + args[k];
                if (arg->normals > p->normals) p->normals = arg->normals;
                if (arg->deferred && arg->depth >= p->depth) p->depth = arg->depth + 1;
            }
            p->deferred = product == AAD_SUMS && p->readers == 1 && p->depth < DEEPEST &&
                          runs_in_accumulator(n.op);
        }
    }
    return n_uniforms;
}

/* Memory answers only so many requests at a time. So those for the next blocks of the large arrays
 * are spread over the whole program, in step with the nodes. */
static void fetch_in_step(assembler *s, uint32_t node)
{
    while ((uint64_t)s->fetched * s->g->size < (uint64_t)s->arrays.size * (node + 1))
        begin(s, VM_FETCH), word(s, s->arrays.item[s->fetched++]);
}

static void emit_nodes(assembler *s)
{
    for (uint32_t i = 0; i < s->g->size; i++) {
        const aad_node n = s->g->node[i];
        const plan *p = s->plan + i;
        fetch_in_step(s, i);
        if (!p->readers || p->deferred || is_uniform(s->g, i)) continue;
        if (n.op == OP_normal || n.op == OP_path_output) continue;
        draw(s, p->normals);
        if (n.op == OP_sink) emit_sink(s, n);
        else if (n.op == OP_write) load(s, n.a), begin(s, VM_WRITE), word(s, n.b);
        else if (runs_in_accumulator(n.op)) compute_for_slot(s, i);
        else emit_from_slots(s, i);
    }
    draw(s, s->n_normals);
}

/* The node behind output k of a sampling program. */
static uint32_t sampled(const aad_graph *g, int product, uint32_t k)
{
    if (product == AAD_SAMPLE_OUTPUTS) return g->outputs.item[k];
    return g->node[k].op == OP_sink || g->node[k].op == OP_path_kernel ? 0 : k;
}

static aad_program *assemble(assembler *s, int product)
{
    const aad_graph *g = s->g;
    aad_program header = {.n_given = g->n_given, .n_sums = g->n_sums, .n_normals = g->n_normals};
    const uint32_t n_samples = product == AAD_SUMS             ? 0
                               : product == AAD_SAMPLE_OUTPUTS ? g->outputs.size
                                                               : g->size;
    header.n_outputs = n_samples;
    for (uint32_t k = 0; k < n_samples; k++) s->plan[sampled(g, product, k)].readers++;
    count_readers(s, product);
    header.n_uniforms = make_plan(s, product);
    header.n_setup = s->code.size;
    emit_nodes(s);
    for (uint32_t k = 0; k < n_samples; k++)
        load(s, sampled(g, product, k)), begin(s, VM_SAMPLE), word(s, k);
    begin(s, VM_END);
    if (s->failed) return NULL;
    header.n_slots = allocate_slots(s->code.item, &s->references, g->size + 1, &s->failed);
    header.n_words = s->code.size;

    aad_program *program =
        s->failed ? NULL : malloc(sizeof header + s->code.size * sizeof(uint32_t));
    if (!program) return NULL;
    *program = header;
    memcpy(program + 1, s->code.item, s->code.size * sizeof(uint32_t));
    return program;
}

aad_program *aad_assemble(const aad_graph *g, int product)
{
    aad_graph *leaner = product == AAD_SUMS && !g->failed ? graph_with_recomputing(g) : NULL;
    if (leaner) g = leaner;
    assembler s = {.g = g, .plan = calloc(g->size + 1, sizeof(plan))};
    s.in_acc = s.unstored = s.latest = NONE;
    aad_program *program = s.plan && !g->failed ? assemble(&s, product) : NULL;
    free(s.plan);
    free(s.arrays.item);
    free(s.code.item);
    free(s.references.item);
    if (leaner) aad_graph_free(leaner);
    return program;
}

void aad_program_free(aad_program *program) { free(program); }
