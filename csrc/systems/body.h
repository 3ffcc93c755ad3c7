/* The tridiagonal and PDE code, with one system in each of WIDTH lanes. */
#include "lanes.h"

#include "../kernels/tridiag_solve.h"
#include "../kernels/theta_matrix.h"
#include "../kernels/theta_march.h"

#if WIDTH == 1
const systems_code BUILD(one_system) = {WIDTH, tridiag, march};
#else
const systems_code BUILD(systems) = {WIDTH, tridiag, march};
#endif
