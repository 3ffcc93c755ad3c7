/* What the tape and the compiler know about each path kernel. */
#include "path_kernels.h"

#include "../aad.h"

int aad_path_kernel_count(void) { return KERNEL_COUNT; }

const char *aad_path_kernel_name(int kernel)
{
#define NAME(name, ...) #name,
    static const char *const names[] = {AAD_PATH_KERNELS(NAME)};
    return kernel >= 0 && kernel < KERNEL_COUNT ? names[kernel] : "";
}

int path_kernel_call(int kernel, int64_t steps, int64_t width, aad_call *call)
{
    const int64_t most = 1 << 28;
    if (kernel < 0 || kernel >= KERNEL_COUNT) return 0;
    if (steps < 1 || width < 1 || steps > most || width > most || steps * width > most) return 0;
#define PARAMETERS(name, parameters, ...) parameters,
    const int64_t n_params[] = {AAD_PATH_KERNELS(PARAMETERS)};
    if (n_params[kernel] > most) return 0;
    *call = (aad_call){.kernel = (uint32_t)kernel,
                       .sweep = SWEEP_FORWARD,
                       .steps = (uint32_t)steps,
                       .width = (uint32_t)width,
                       .n_params = (uint32_t)n_params[kernel],
                       .n_in = (uint32_t)(steps * width),
                       .n_out = (uint32_t)(steps * width)};
    return 1;
}

#define READS(name, parameters, inputs, outputs) {inputs, outputs},
static const int reads[][2] = {AAD_PATH_KERNELS(READS)};

int path_kernel_reads_inputs(uint32_t kernel) { return reads[kernel][0]; }
int path_kernel_reads_outputs(uint32_t kernel) { return reads[kernel][1]; }
