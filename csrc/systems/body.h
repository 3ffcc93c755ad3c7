/* The tridiagonal and PDE code. The includer defines WIDTH and CODE, and FUSED if it has FMAs. */
#include "lanes.h"

#include "../kernels/tridiag_solve.h"
#include "../kernels/theta_matrix.h"
#include "../kernels/theta_march.h"

const systems_code CODE = {WIDTH, tridiag, march};
