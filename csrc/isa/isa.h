/* One build of the vector code. The files beside this one compile body.h once for each
 * instruction set, and dispatch.c offers those that the processor has. */
#ifndef AAD_ISA_H
#define AAD_ISA_H

#include <float.h>
#include <string.h>

#include "../kernels/path_kernels.h"
#include "../ops.h"
#include "../replay/generator.h"
#include "../replay/program.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

typedef struct {
    int64_t (*workspace_bytes)(const aad_program *);
    void (*replay)(const aad_program *, const double *given, const aad_paths *, void *workspace,
                   double *out);
} vector_code;

extern const vector_code baseline_code, avx2_code, avx512_code;

#define PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define BEGIN_TARGET(features) \
    PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(features) PRAGMA(GCC push_options) PRAGMA(GCC target(features))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

#endif
