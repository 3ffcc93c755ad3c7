/* The vector code is one source, compiled once for each instruction set.
 *
 * It comes in parts, so that they compile in parallel. Each file in builds/ names a PART and
 * includes the header of an instruction set. That header gives the part its WIDTH, the number of
 * doubles in a register, and BUILD(part), the name under which dispatch.c finds the result. */
#ifndef AAD_ISA_H
#define AAD_ISA_H

#include <float.h>
#include <string.h>

#include "../kernels/path_kernels.h"
#include "../ops.h"
#include "../replay/generator.h"
#include "../replay/program.h"
#include "../systems/systems.h"
#include "../trees/trees.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

typedef struct {
    int64_t (*workspace_bytes)(const aad_program *);
    void (*replay)(const aad_program *, const double *given, const aad_paths *, void *workspace,
                   double *out);
} paths_code;

typedef struct {
    const char *name;
    int (*available)(void); /* on this processor */
    const paths_code *paths;
    const trees_code *trees;
    const systems_code *systems, *one_system;
} instruction_set;

extern const instruction_set instruction_sets[];

#define DECLARE_BUILDS(isa)                  \
    extern const paths_code paths_##isa;     \
    extern const trees_code trees_##isa;     \
    extern const systems_code systems_##isa, one_system_##isa

DECLARE_BUILDS(baseline);
DECLARE_BUILDS(avx2);
DECLARE_BUILDS(avx512);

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
