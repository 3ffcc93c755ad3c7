/* One program on many groups of paths, each too short to repay a call from Python. */
#ifndef AAD_GROUPS_H
#define AAD_GROUPS_H

#include "../aad.h"

/* cffi: begin */
void aad_replay_groups(int isa, const aad_program *program, const double *given, int64_t n_groups,
                       const aad_paths *groups, void *workspace, double *sums);
/* cffi: end */

#endif
