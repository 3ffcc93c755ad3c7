/* Kernels that run on every path, and how a call to one is written down. */
#ifndef AAD_PATH_KERNELS_H
#define AAD_PATH_KERNELS_H

#include <stdint.h>

/* Each kernel's file defines name, name_b and name_d, and says what its sizes mean.
 * path_kernels.c has the number of parameters, inputs and outputs that the sizes imply. */
#define AAD_PATH_KERNELS(X) \
    X(correlate) X(lognormal_prop) X(piecewise_linear) X(libor_prop) \
    X(default_time) X(nth_default) X(futures_prop) X(lognormal_step) X(local_vol_walk) \
    X(stays_clear)

#define AAD_ENUM(name) KERNEL_##name,
enum { AAD_PATH_KERNELS(AAD_ENUM) KERNEL_COUNT };
#undef AAD_ENUM

enum { SWEEP_FORWARD, SWEEP_ADJOINT, SWEEP_TANGENT };

#define MOST_SIZES 6
#define MOST_FACTORS 64 /* of libor_prop, which keeps a few blocks for each on the stack */
#define MOST_RANK 64    /* the n of nth_default, likewise */

/* A call's arguments follow it. They are, in this order:
 *   forward:  x                   -> y, saved (left out if no derivative reads it)
 *   adjoint:  x, y, saved, y_b    -> x_b (left out if no input needs it, unless `always_x_b`)
 *   tangent:  x, y, saved, x_d    -> y_d */
typedef struct {
    uint32_t kernel, sweep, size[MOST_SIZES];
    uint32_t n_params, n_x, n_y, n_saved, always_x_b;
    uint32_t reads_y;                   /* if not, the derivative calls leave y out */
    uint32_t n_in, n_out;               /* of this call */
    uint32_t params, params_derivative; /* where they start, once the call is compiled */
} aad_call;

#define CALL_WORDS ((uint32_t)(sizeof(aad_call) / sizeof(uint32_t)))

/* Describes a forward call. Returns 0 if there is no such kernel, or it refuses these sizes. */
int path_kernel_call(int kernel, const int64_t size[MOST_SIZES], aad_call *call);

#endif
