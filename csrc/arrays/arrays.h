/* Element-wise programs on large arrays. aad/_arrays/programs.py writes them.
 *
 * A program runs on one strip of elements after another, so that its intermediate results stay in
 * the cache. An operand is a slot, which holds a strip, or if it is negative a uniform: -1 - k
 * stands for uniforms[k], which is the same for every element. */
#ifndef AAD_ARRAYS_H
#define AAD_ARRAYS_H

#include <stdint.h>

/* cffi: begin */
enum aad_strip_action {
    AAD_STRIP_LOAD,      /* to = streams[which] */
    AAD_STRIP_LOAD_MASK, /* the same from bytes, as 0 or 1 */
    AAD_STRIP_STORE,     /* streams[which] = a */
    AAD_STRIP_ADD_TO,    /* streams[which] += a */
    AAD_STRIP_SUM,       /* sums[which] += a */
    AAD_STRIP_DOT,       /* sums[which] += times(a, b) */
    AAD_STRIP_VALUE,     /* to = operation `which` of a, b and c */
    AAD_STRIP_CHAIN,     /* to = times(a, b) + c */
    AAD_STRIP_PARTIAL,   /* to = partial which % 4 of operation which / 4, whose result is c */
    AAD_STRIP_SECOND     /* the same for second partials */
};

typedef struct {
    int32_t action, which, to, a, b, c;
} aad_strip_instruction;

typedef struct {
    int64_t n_instructions, n_slots, n_uniforms, n_sums;
    int64_t strip; /* elements; a multiple of 64 */
    const aad_strip_instruction *code;
    const double *uniforms;
    void **streams;         /* each array's first element */
    const int64_t *strides; /* in elements */
} aad_strip_program;

/* Runs elements [begin, end). `work` starts on a cache line, and has room for
 * n_slots * (strip + 1) + 65 * (n_uniforms + n_sums) numbers. */
void aad_run_strips(int isa, const aad_strip_program *program, int64_t begin, int64_t end,
                    double *work, double *sums);

/* Along the middle axis of terms[outer][count][inner], from its first index or from its last. */
void aad_running_sums(int64_t outer, int64_t count, int64_t inner, int backwards,
                      const double *terms, double *sums);

int aad_same_bytes(const void *a, const void *b, int64_t count);
/* cffi: end */

typedef void strips_code(const aad_strip_program *, int64_t, int64_t, double *, double *);

#endif
