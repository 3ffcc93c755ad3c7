/* Sends each tree sweep to the build for an instruction set, numbered as in ../isa/dispatch.c. */
#include "builds.h"

const tree_code *const tree_builds[] = {
    &baseline_trees,
#if defined(__x86_64__)
    &avx2_trees,
    &avx512_trees,
#endif
};

int64_t aad_induct(int isa, const aad_lattice *tree, int64_t begin, int64_t end, int unknowns,
                   const double *losses, int64_t *newton_steps, aad_sums *sums, double *state,
                   double *work, double *trail)
{
    return tree_builds[isa]->induct(tree, begin, end, unknowns, losses, newton_steps, sums, state,
                                    work, trail);
}

void aad_induct_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b, int64_t begin,
                  int64_t end, int unknowns, const aad_sums *sums, double *losses_b,
                  double *state_b, const double *trail)
{
    tree_builds[isa]->induct_b(tree, tree_b, begin, end, unknowns, sums, losses_b, state_b, trail);
}

void aad_induct_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d, int64_t begin,
                  int64_t end, int unknowns, double *losses_d, double *state, double *work)
{
    tree_builds[isa]->induct_d(tree, tree_d, begin, end, unknowns, losses_d, state, work);
}

void aad_roll_back(int isa, const aad_lattice *tree, const aad_claim *claim, int64_t begin,
                   int64_t end, double *values, double *work, double *trail)
{
    tree_builds[isa]->roll_back(tree, claim, begin, end, values, work, trail);
}

void aad_roll_back_b(int isa, const aad_lattice *tree, const aad_lattice *tree_b,
                     const aad_claim *claim, aad_claim *claim_b, int64_t begin, int64_t end,
                     double *values_b, double *work, const double *trail)
{
    tree_builds[isa]->roll_back_b(tree, tree_b, claim, claim_b, begin, end, values_b, work, trail);
}

void aad_roll_back_d(int isa, const aad_lattice *tree, const aad_lattice *tree_d,
                     const aad_claim *claim, const aad_claim *claim_d, int64_t begin, int64_t end,
                     double *values, double *work)
{
    tree_builds[isa]->roll_back_d(tree, tree_d, claim, claim_d, begin, end, values, work);
}
