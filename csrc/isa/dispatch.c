/* The one table of instruction sets, and the calls that go through it. `isa` numbers its rows. */
#include "isa.h"

static int has_baseline(void) { return 1; }

#if defined(__x86_64__)
#define HAS(feature) __builtin_cpu_supports(feature)
static int has_avx2(void) { return HAS("avx2") && HAS("fma"); }
static int has_avx512(void)
{
    return has_avx2() && HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl");
}
#endif

#define BUILDS(isa) #isa, has_##isa, &paths_##isa, &trees_##isa, &systems_##isa

/* Slowest first. A single system has no build for AVX-512, and takes that for AVX2. */
const instruction_set instruction_sets[] = {
    {BUILDS(baseline), &one_system_baseline},
#if defined(__x86_64__)
    {BUILDS(avx2), &one_system_avx2},
    {BUILDS(avx512), &one_system_avx2},
#endif
};

int aad_isa_count(void) { return LENGTH(instruction_sets); }

const char *aad_isa_name(int isa) { return instruction_sets[isa].name; }

int aad_isa_available(int isa)
{
    return isa >= 0 && isa < aad_isa_count() && instruction_sets[isa].available();
}

int64_t aad_replay_bytes(int isa, const aad_program *program)
{
    return instruction_sets[isa].paths->workspace_bytes(program);
}

void aad_replay(int isa, const aad_program *program, const double *given, const aad_paths *paths,
                void *workspace, double *out)
{
    instruction_sets[isa].paths->replay(program, given, paths, workspace, out);
}

static const systems_code *for_systems(int isa, int wide)
{
    return wide ? instruction_sets[isa].systems : instruction_sets[isa].one_system;
}

int aad_systems_width(int isa, int wide) { return for_systems(isa, wide)->width; }

int aad_tridiag(int sweep, const aad_systems *systems, const aad_operand *x, const aad_operand *dx,
                double *work)
{
    return for_systems(systems->isa, systems->wide)->tridiag(sweep, systems, x, dx, work);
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
    const systems_code *code = for_systems(systems->isa, systems->wide);
    const int failed = code->march(sweep, systems, plan, x, dx, begin, end, state, history, work);
#if defined(__x86_64__)
    _mm_setcsr(modes);
#endif
    return failed;
}

#define TREES instruction_sets[isa].trees

int64_t aad_induct(int isa, const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                   const double *losses, int64_t *newton_steps, aad_sums *sums, double *state,
                   double *work, double *trail)
{
    return TREES->induct(tree, begin, end, unknowns, losses, newton_steps, sums, state, work,
                         trail);
}

void aad_induct_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                  int64_t end, int unknowns, const aad_sums *sums, double *losses_b,
                  double *state_b, const double *trail)
{
    TREES->induct_b(tree, tree_b, begin, end, unknowns, sums, losses_b, state_b, trail);
}

void aad_induct_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                  int64_t end, int unknowns, double *losses_d, double *state, double *work)
{
    TREES->induct_d(tree, tree_d, begin, end, unknowns, losses_d, state, work);
}

void aad_roll_back(int isa, const aad_lattice *tree, const aad_claim *claim, int64_t begin,
                   int64_t end, double *values, double *work, double *trail)
{
    TREES->roll_back(tree, claim, begin, end, values, work, trail);
}

void aad_roll_back_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b,
                     const aad_claim *claim, aad_claim *claim_b, int64_t begin, int64_t end,
                     double *values_b, double *work, const double *trail)
{
    TREES->roll_back_b(tree, tree_b, claim, claim_b, begin, end, values_b, work, trail);
}

void aad_roll_back_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d,
                     const aad_claim *claim, const aad_claim *claim_d, int64_t begin, int64_t end,
                     double *values, double *work)
{
    TREES->roll_back_d(tree, tree_d, claim, claim_d, begin, end, values, work);
}
