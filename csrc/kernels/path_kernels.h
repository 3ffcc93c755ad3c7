/* Kernels that run on every path, and how a call to one is written down. */
#ifndef AAD_PATH_KERNELS_H
#define AAD_PATH_KERNELS_H

#include <stdint.h>

/* Each kernel has steps * width inputs and as many outputs. Its file defines name, name_b and
 * name_d. The last two columns say what name_b and name_d read beside the derivatives.
 *    name            parameters                  inputs  outputs */
#define AAD_PATH_KERNELS(X) \
    X(correlate,      width * (width + 1) / 2,    1,      0) \
    X(lognormal_prop, (1 + 2 * steps) * width,    1,      1)

#define AAD_ENUM(name, ...) KERNEL_##name,
enum { AAD_PATH_KERNELS(AAD_ENUM) KERNEL_COUNT };
#undef AAD_ENUM

enum { SWEEP_FORWARD, SWEEP_ADJOINT, SWEEP_TANGENT };

/* A call's arguments follow it. They are, in this order:
 *   forward:  x                       -> y
 *   adjoint:  x, y (if read), y_b     -> x_b (none if no input needs one)
 *   tangent:  x, y (if read), x_d     -> y_d */
typedef struct {
    uint32_t kernel, sweep, steps, width;
    uint32_t n_params, n_in, n_out;
    uint32_t params, params_derivative; /* where they start, once the call is compiled */
} aad_call;

#define CALL_WORDS ((uint32_t)(sizeof(aad_call) / sizeof(uint32_t)))

/* Describes a forward call. Returns 0 if there is no such kernel or size. */
int path_kernel_call(int kernel, int64_t steps, int64_t width, aad_call *call);
int path_kernel_reads_inputs(uint32_t kernel);
int path_kernel_reads_outputs(uint32_t kernel);

#endif
