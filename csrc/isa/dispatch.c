/* The instruction sets in this build, slowest first. */
#include "isa.h"

static const struct {
    const char *name;
    const vector_code *code;
} builds[] = {
    {"baseline", &baseline_code},
#if defined(__x86_64__)
    {"avx2", &avx2_code},
    {"avx512", &avx512_code},
#endif
};

int aad_isa_count(void) { return LENGTH(builds); }

const char *aad_isa_name(int isa) { return builds[isa].name; }

int aad_isa_available(int isa)
{
#if defined(__x86_64__)
#define HAS(feature) __builtin_cpu_supports(feature)
    if (isa >= 1 && !(HAS("avx2") && HAS("fma"))) return 0;
    if (isa >= 2 && !(HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl"))) return 0;
#endif
    return isa >= 0 && isa < LENGTH(builds);
}

int64_t aad_replay_bytes(int isa, const aad_program *program)
{
    return builds[isa].code->workspace_bytes(program);
}

void aad_replay(int isa, const aad_program *program, const double *given, const aad_paths *paths,
                void *workspace, double *out)
{
    builds[isa].code->replay(program, given, paths, workspace, out);
}
