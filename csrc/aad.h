/* What Python may call in the core. The build hands the part between the two markers to cffi.
 *
 * Python names a node by its handle: the node's index in the low 32 bits, and above them the
 * number of rewinds that the tape had seen when the node was recorded. A function that returns
 * int64_t returns a negative aad_status when it fails, and has then changed nothing. */
#ifndef AAD_H
#define AAD_H

#include <stdint.h>

/* cffi: begin */
enum aad_status {
    AAD_NO_MEMORY = -1,
    AAD_OVER_LIMIT = -2,   /* the tape's memory limit */
    AAD_STALE = -3,        /* a handle from before a rewind */
    AAD_FOREIGN_PATH = -4, /* a value that belongs to the paths of another simulation */
    AAD_INVALID = -5
};

/* What a node depends on. The first three pass from arguments to results. */
enum aad_flag {
    AAD_ACTIVE = 1, /* an input */
    AAD_NOISY = 2,  /* a Monte Carlo estimate */
    AAD_RANDOM = 4, /* the normals of a path: the node's value is a placeholder */
    AAD_GUARD = 8   /* Python acted on this value, so a rerun must reproduce it */
};

/* The operation table (ops.h). */
int aad_op_count(void);
const char *aad_op_name(int op);
int aad_op_arity(int op);
int aad_op_is_step(int op);

/* Recording (tape/record.c). An argument with stride 0 is one handle used n times. */
typedef struct aad_tape aad_tape;
aad_tape *aad_tape_new(int64_t memory_limit);
void aad_tape_free(aad_tape *tape);
int64_t aad_tape_size(aad_tape *tape);
int64_t aad_tape_bytes(aad_tape *tape);
void aad_tape_set_limit(aad_tape *tape, int64_t memory_limit);
int64_t aad_tape_last(aad_tape *tape);
int64_t aad_tape_rewind(aad_tape *tape, int64_t last);

int64_t aad_record(intptr_t tape, int op, int64_t a, int64_t b);
int64_t aad_record_number_right(intptr_t tape, int op, int64_t a, double b);
int64_t aad_record_number_left(intptr_t tape, int op, int64_t b, double a);
int64_t aad_record_leaves(aad_tape *tape, int op, int flags, int64_t n, const double *values);
int64_t aad_record_each(aad_tape *tape, int op, int64_t n, const int64_t *a, int a_stride,
                        const int64_t *b, int b_stride, const int64_t *c, int c_stride);
int64_t aad_record_sums(aad_tape *tape, int64_t rows, int64_t n, const int64_t *terms);
int64_t aad_record_scans(aad_tape *tape, int op, int64_t rows, int64_t n, const int64_t *terms);
int64_t aad_record_dots(aad_tape *tape, int64_t rows, int64_t columns, int64_t n,
                        const int64_t *left, const int64_t *right);
int64_t aad_record_path_kernel(aad_tape *tape, int kernel, const int64_t size[6], int64_t n_args,
                               const int64_t *args, int64_t n_outputs);

/* Reading and marking (tape/inspect.c). aad_read returns the union of the nodes' flags. */
int64_t aad_read(aad_tape *tape, int64_t n, const int64_t *handles, double *values);
double aad_value_or_nan(intptr_t tape, int64_t handle);
int64_t aad_common_flags(aad_tape *tape, int64_t n, const int64_t *handles);
void aad_op_counts(aad_tape *tape, int64_t *counts);
int64_t aad_small_nodes(aad_tape *tape, int op, double bound, int64_t most, int64_t *handles);
int64_t aad_guard(aad_tape *tape, int64_t n, const int64_t *handles);
int64_t aad_write(aad_tape *tape, int64_t n, const int64_t *handles, const double *values);
int64_t aad_describe(aad_tape *tape, int64_t index, int *op_and_flags, double *value,
                     int64_t room, int64_t *args, double *partials);

/* Sweeps over nodes [begin, end) (tape/sweeps.c). Derivative arrays are [node][lane]. */
int64_t aad_sweep_values(aad_tape *tape, int64_t begin, int64_t end);
int64_t aad_sweep_tangent(aad_tape *tape, int64_t begin, int64_t end, int moving, int64_t lanes,
                          double *dot);
int64_t aad_sweep_adjoint(aad_tape *tape, int64_t begin, int64_t end, int64_t lanes, double *bar);
int64_t aad_sweep_second(aad_tape *tape, int64_t begin, int64_t end, int moving, int64_t lanes,
                         const double *dot, const double *bar, double *bar_dot);
int64_t aad_clear_rows(aad_tape *tape, int64_t end, int64_t lanes, double *rows);
int64_t aad_take_rows(int64_t n, const int64_t *handles, int64_t lanes, int64_t size,
                      const double *source, double *rows);
int64_t aad_scatter_add(int64_t n, const int64_t *handles, int64_t lanes, const double *rows,
                        int by_lane, int64_t size, double *target);

/* Tape-free tangent mode (tape/dual.c). A dual number is its value and then `lanes` tangents. */
int64_t aad_dual_each(int op, int64_t n, int64_t lanes, const double *a, const double *b,
                      const double *c, double *y);

/* Kernels that run once (kernels/). */
int64_t aad_cholesky(int64_t n, const double *a, double *l);
void aad_cholesky_b(int64_t n, int64_t lanes, const double *l, double *l_b);
void aad_cholesky_d(int64_t n, int64_t lanes, const double *l, double *a_d);

/* Kernels that run on every path (kernels/path_kernels.c). */
int aad_path_kernel_count(void);
const char *aad_path_kernel_name(int kernel);

/* From a recorded path to a program (compiler/). */
typedef struct aad_graph aad_graph;
int64_t aad_graph_lower(aad_tape *tape, int64_t first_normal, int64_t n_normals, int64_t n_results,
                        int64_t n_watched, const int64_t *outputs, aad_graph **graph);
aad_graph *aad_graph_adjoint(const aad_graph *graph, int guarded);
aad_graph *aad_graph_tangent(const aad_graph *graph, int guarded, int lanes, const int64_t *moved);
aad_graph *aad_graph_only(const aad_graph *graph, int64_t n, const int64_t *results);
aad_graph *aad_graph_kinks(const aad_graph *graph);
int64_t aad_graph_reach(const aad_graph *graph, const int64_t *moved, int64_t *reached);
int64_t aad_graph_results(const aad_graph *graph);
void aad_graph_free(aad_graph *graph);
int64_t aad_graph_size(const aad_graph *graph);
int64_t aad_graph_inputs(const aad_graph *graph, int64_t *handles);
int aad_graph_blame(const aad_graph *graph, const double *values, int *in_derivative);

/* The graph of element-wise operations on large arrays (compiler/elementwise.c). Each call returns
 * a node, and node 0 is zero. aad_graph_chain gives d times the partial of y = op(a, b, c) to its
 * argument k. */
aad_graph *aad_graph_new(void);
uint32_t aad_graph_given(aad_graph *graph);
uint32_t aad_graph_read(aad_graph *graph, uint32_t array, int is_mask);
uint32_t aad_graph_apply(aad_graph *graph, int op, uint32_t a, uint32_t b, uint32_t c);
uint32_t aad_graph_chain(aad_graph *graph, int guarded, uint32_t d, int k, uint32_t y, int op,
                         uint32_t a, uint32_t b, uint32_t c);
uint32_t aad_graph_second(aad_graph *graph, int op, int k, uint32_t a, uint32_t b, uint32_t y);
void aad_graph_write(aad_graph *graph, uint32_t node, uint32_t array, int adding);
void aad_graph_sum(aad_graph *graph, uint32_t node, uint32_t sum, int is_derivative);

enum aad_product { AAD_SUMS, AAD_SAMPLE_OUTPUTS, AAD_SAMPLE_NODES };
typedef struct {
    uint32_t n_words;    /* in the code that follows this header */
    uint32_t n_setup;    /* words of it that run once, before the first block */
    uint32_t n_given;    /* numbers that the caller passes: inputs, then seeds or tangents */
    uint32_t n_uniforms; /* those, and what the set-up computes from them */
    uint32_t n_slots;
    uint32_t n_normals;
    uint32_t n_outputs;
    uint32_t n_sums;
} aad_program;
aad_program *aad_assemble(const aad_graph *graph, int product);
void aad_program_free(aad_program *program);

/* Replay (isa/dispatch.c). `out` takes the sums, or [output][path] from a sampling program. */
typedef struct {
    uint64_t seed, first, stride; /* the paths are first, first + stride, and so on */
    int64_t count;
    const double *normals; /* NULL, or [dimension][path] to use in place of the generator's */
    const uint32_t *sobol; /* NULL, or direction numbers; the stride is then the number of bins */
    const int64_t *arrays; /* NULL, or each large array's address and its stride in elements */
} aad_paths;
int aad_isa_count(void);
const char *aad_isa_name(int isa);
int aad_isa_available(int isa);
int64_t aad_replay_bytes(int isa, const aad_program *program);
void aad_replay(int isa, const aad_program *program, const double *given, const aad_paths *paths,
                void *workspace, double *out);

/* The generator, one number at a time (replay/generator.c). */
void aad_generator_init(void);
uint64_t aad_splitmix(uint64_t *state);
double aad_normal_from_word(uint64_t word);
const double *aad_ziggurat_edges(void);
/* cffi: end */

#endif
