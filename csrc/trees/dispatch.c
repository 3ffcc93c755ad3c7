/* Sends each tree sweep to the build for an instruction set, numbered as in ../isa/dispatch.c. */
#include "builds.h"

static const tree_code *const builds[] = {
    &baseline_trees,
#if defined(__x86_64__)
    &avx2_trees,
    &avx512_trees,
#endif
};

void aad_binomial_puts(int isa, int64_t count, int64_t steps, int directions, const aad_put *puts,
                       const aad_put_d *puts_d, double *work, double *out)
{
    for (int64_t k = 0; k < count; k++)
        builds[isa]->binomial_put(steps, directions, puts + k, puts_d + k * directions, work,
                                  out + k * (3 + directions));
}

int64_t aad_induct(int isa, const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                   double *losses, int64_t *newton_steps, double *state, double *work,
                   double *trail)
{
    return builds[isa]->induct(tree, begin, end, unknowns, losses, newton_steps, state, work,
                               trail);
}

void aad_induct_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                  int64_t end, int unknowns, double *losses_b, double *state_b,
                  const double *trail)
{
    builds[isa]->induct_b(tree, tree_b, begin, end, unknowns, losses_b, state_b, trail);
}

void aad_induct_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                  int64_t end, int unknowns, double *losses_d, double *state, double *work)
{
    builds[isa]->induct_d(tree, tree_d, begin, end, unknowns, losses_d, state, work);
}

void aad_roll_back(int isa, const aad_lattice *tree, const aad_claim *claim, int64_t begin,
                   int64_t end, double *values, double *work, double *trail)
{
    builds[isa]->roll_back(tree, claim, begin, end, values, work, trail);
}

void aad_roll_back_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b,
                     const aad_claim *claim, aad_claim *claim_b, int64_t begin, int64_t end,
                     double *values_b, double *work, const double *trail)
{
    builds[isa]->roll_back_b(tree, tree_b, claim, claim_b, begin, end, values_b, work, trail);
}

void aad_roll_back_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d,
                     const aad_claim *claim, const aad_claim *claim_d, int64_t begin, int64_t end,
                     double *values, double *work)
{
    builds[isa]->roll_back_d(tree, tree_d, claim, claim_d, begin, end, values, work);
}
