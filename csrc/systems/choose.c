/* Picks the build for an instruction set, numbered as in isa/dispatch.c. */
#include "../isa/isa.h"
#include "systems.h"

static const systems_code *const builds[][2] = {
    {&one_baseline, &wide_baseline},
#if defined(__x86_64__)
    {&one_avx2, &wide_avx2},
    {&one_avx2, &wide_avx512},
#endif
};

int aad_systems_width(int isa, int wide) { return builds[isa][wide]->width; }

int aad_tridiag(int sweep, const aad_systems *systems, const aad_operand *x, const aad_operand *dx,
                double *work)
{
    return builds[systems->isa][systems->wide]->tridiag(sweep, systems, x, dx, work);
}

/* Far from the money, a solution decays into subnormal numbers, on which x86 processors can be a
 * hundred times slower. So they are flushed to zero for the length of the call. */
int aad_march(int sweep, const aad_systems *systems, const aad_plan *plan, const aad_operand *x,
              const aad_operand *dx, int64_t begin, int64_t end, double *state, double *history,
              double *work)
{
#if defined(__x86_64__)
    const unsigned modes = _mm_getcsr();
    _mm_setcsr(modes | _MM_FLUSH_ZERO_ON);
#endif
    const systems_code *code = builds[systems->isa][systems->wide];
    const int failed = code->march(sweep, systems, plan, x, dx, begin, end, state, history, work);
#if defined(__x86_64__)
    _mm_setcsr(modes);
#endif
    return failed;
}
