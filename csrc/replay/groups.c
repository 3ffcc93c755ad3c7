/* See groups.h. `sums` is [group][sum]. */
#include "groups.h"

void aad_replay_groups(int isa, const aad_program *program, const double *given, int64_t n_groups,
                       const aad_paths *groups, void *workspace, double *sums)
{
    for (int64_t k = 0; k < n_groups; k++)
        aad_replay(isa, program, given, groups + k, workspace, sums + k * program->n_sums);
}
