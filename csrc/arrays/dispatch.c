/* Sends a program to the build for an instruction set, numbered as in ../isa/dispatch.c. */
#include "arrays.h"

void aad_run_strips(int isa, const aad_strip_program *program, int64_t begin, int64_t end,
                    double *work, double *sums)
{
    static strip_runner *const builds[] = {
        baseline_strips,
#if defined(__x86_64__)
        avx2_strips,
        avx512_strips,
#endif
    };
    builds[isa](program, begin, end, work, sums);
}
