/* The core without Python, for builds that Python cannot load and for faults that it cannot cause.
 *
 * It records a path, and checks the replay's value, adjoint and tangent against formulas, on each
 * instruction set. Then it records and compiles again and again, failing each allocation in turn.
 * Link it with --wrap=malloc, --wrap=calloc and --wrap=realloc. */
#include <stdio.h>
#include <stdlib.h>

#include "../csrc/aad.h"
#include "../csrc/kernels/path_kernels.h"
#include "../csrc/ops.h"

enum { STEPS = 150, PATHS = 1001, MOST_INPUTS = 8 };
enum { NORMALS, ADJOINT, TANGENT, PROGRAMS };
static const double SPOT = 1.1, VOL = 0.03;

static long allocations, failing = -1;

#define WRAP(name, parameters, ...)                                             \
    void *__real_##name parameters;                                             \
    void *__wrap_##name parameters                                              \
    {                                                                           \
        return allocations++ == failing ? NULL : __real_##name(__VA_ARGS__);    \
    }
WRAP(malloc, (size_t bytes), bytes)
WRAP(calloc, (size_t count, size_t bytes), count, bytes)
WRAP(realloc, (void *old, size_t bytes), old, bytes)

static void require(int holds, const char *what)
{
    if (holds) return;
    fprintf(stderr, "wrong: %s (failing allocation %ld)\n", what, failing);
    exit(1);
}

typedef struct {
    aad_program *program[PROGRAMS];
    int n_inputs;
    double input[MOST_INPUTS];
} compiled;

/* max(spot exp(w) - 1, 0) + tanh(spot w), where w is the sum of vol z. Negative if a step fails. */
static int64_t record(aad_tape *tape, int64_t *z)
{
#define TRY(name, call) const int64_t name = (call); if (name < 0) return name
    static const double zeros[STEPS];
    const int64_t sizes[MOST_SIZES] = {STEPS, 1};
    const intptr_t t = (intptr_t)tape;
    int64_t args[1 + STEPS], moves[STEPS];
    TRY(spot, aad_record_leaves(tape, OP_input, AAD_ACTIVE, 1, &SPOT));
    TRY(vol, aad_record_leaves(tape, OP_input, AAD_ACTIVE, 1, &VOL));
    TRY(first, aad_record_leaves(tape, OP_normal, AAD_RANDOM, STEPS, zeros));
    args[0] = vol;
    for (int k = 0; k < STEPS; k++) args[1 + k] = z[k] = first + k;
    TRY(scaled, aad_record_path_kernel(tape, KERNEL_correlate, sizes, 1 + STEPS, args, STEPS));
    for (int k = 0; k < STEPS; k++) moves[k] = scaled + k;
    TRY(w, aad_record_sums(tape, 1, STEPS, moves));
    TRY(growth, aad_record(t, OP_exp, w, 0));
    TRY(price, aad_record(t, OP_multiply, spot, growth));
    TRY(gain, aad_record_number_right(t, OP_subtract, price, 1));
    TRY(call, aad_record_number_right(t, OP_maximum, gain, 0));
    TRY(product, aad_record(t, OP_multiply, spot, w));
    TRY(bend, aad_record(t, OP_tanh, product, 0));
    return aad_record(t, OP_add, call, bend);
}

static aad_program *assembled(aad_graph *graph, int product)
{
    aad_program *program = graph ? aad_assemble(graph, product) : NULL;
    if (graph) aad_graph_free(graph);
    return program;
}

/* What cannot be made is NULL. */
static compiled compile(void)
{
    compiled c = {0};
    int64_t z[STEPS], inputs[MOST_INPUTS], moved[MOST_INPUTS];
    for (int k = 0; k < MOST_INPUTS; k++) moved[k] = 1; /* by the one direction */
    aad_graph *graph;
    aad_tape *tape = aad_tape_new(1 << 30);
    if (!tape) return c;
    const int64_t result = record(tape, z);
    if (result >= 0 && aad_graph_lower(tape, z[0], STEPS, STEPS, 0, z, &graph) >= 0)
        c.program[NORMALS] = assembled(graph, AAD_SAMPLE_OUTPUTS);
    if (result >= 0 && aad_graph_lower(tape, z[0], STEPS, 1, 0, &result, &graph) >= 0) {
        require(aad_graph_inputs(graph, NULL) <= MOST_INPUTS, "the number of inputs");
        c.n_inputs = (int)aad_graph_inputs(graph, inputs);
        aad_read(tape, c.n_inputs, inputs, c.input);
        c.program[ADJOINT] = assembled(aad_graph_adjoint(graph, 0), AAD_SUMS);
        c.program[TANGENT] = assembled(aad_graph_tangent(graph, 1, 1, moved), AAD_SUMS);
        aad_graph_free(graph);
    }
    aad_tape_free(tape);
    return c;
}

static void run(int isa, const aad_program *program, const double *given, double *out)
{
    const aad_paths paths = {.seed = 1, .stride = 1, .count = PATHS};
    void *workspace = __real_malloc((size_t)aad_replay_bytes(isa, program));
    aad_replay(isa, program, given, &paths, workspace, out);
    free(workspace);
}

static int near(double a, double b) { return fabs(a - b) < 1e-11 * fabs(b); }

static void check(const compiled *c, int isa)
{
    static double z[STEPS][PATHS];
    double given[2 * MOST_INPUTS] = {0}, sums[1 + MOST_INPUTS];
    double squares = 0, value = 0, delta = 0, vega = 0, spot_b = 0, vol_b = 0;
    run(isa, c->program[NORMALS], given, &z[0][0]);
    for (int p = 0; p < PATHS; p++) {
        double total = 0;
        for (int k = 0; k < STEPS; k++) total += z[k][p], squares += z[k][p] * z[k][p];
        const double w = VOL * total, price = SPOT * exp(w), slope = 1 / square(cosh(SPOT * w));
        value += fmax(price - 1, 0) + tanh(SPOT * w);
        delta += (price > 1) * exp(w) + slope * w;
        vega += ((price > 1) * price + slope * SPOT) * total;
    }
    require(fabs(squares / (STEPS * PATHS) - 1) < 0.015, "the variance of the normals");

    for (int k = 0; k < c->n_inputs; k++) given[k] = c->input[k];
    given[c->n_inputs] = 1;
    run(isa, c->program[ADJOINT], given, sums);
    for (int k = 0; k < c->n_inputs; k++) {
        spot_b += c->input[k] == SPOT ? sums[1 + k] : 0;
        vol_b += c->input[k] == VOL ? sums[1 + k] : 0;
        given[c->n_inputs + k] = c->input[k] == VOL;
    }
    require(near(sums[0], value) && near(spot_b, delta) && near(vol_b, vega), "the adjoint");
    run(isa, c->program[TANGENT], given, sums);
    require(near(sums[0], vega), "the tangent");
}

/* Whatever is made in spite of a failure must be right. Returns whether all was made. */
static int compile_and_check(void)
{
    allocations = 0;
    const compiled c = compile();
    const int whole = c.program[NORMALS] && c.program[ADJOINT] && c.program[TANGENT];
    for (int isa = 0; whole && isa < aad_isa_count(); isa++)
        if (aad_isa_available(isa)) check(&c, isa);
    for (int k = 0; k < PROGRAMS; k++)
        if (c.program[k]) aad_program_free(c.program[k]);
    return whole;
}

int main(void)
{
    aad_generator_init();
    require(compile_and_check(), "compiling");
    const long count = allocations;
    for (failing = 0; failing < count; failing++) compile_and_check();
    printf("the replay is right, and survives the failure of each of %ld allocations\n", count);
    return 0;
}
