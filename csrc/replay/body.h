/* The vector code that runs on paths, each file after those that it uses. */
#include "../vector/simd.h"

#include "../vector/elementary.h"
#include "../vector/gaussian.h"
#include "../vector/formulas.h"
#include "../vector/normals.h"
#include "../vector/sobol.h"

#include "../kernels/call.h"
#include "../kernels/correlate.h"
#include "../kernels/default_time.h"
#include "../kernels/futures_prop.h"
#include "../kernels/knot_index.h"
#include "../kernels/libor_prop.h"
#include "../kernels/local_vol_walk.h"
#include "../kernels/lognormal_prop.h"
#include "../kernels/lognormal_step.h"
#include "../kernels/nth_default.h"
#include "../kernels/piecewise_linear.h"
#include "../kernels/stays_clear.h"

#include "elements.h"
#include "machine.h"

const paths_code BUILD(paths) = {workspace_bytes, replay};
