/* What the tape and the compiler know about each path kernel. */
#include "path_kernels.h"

#include "../aad.h"

int aad_path_kernel_count(void) { return KERNEL_COUNT; }

const char *aad_path_kernel_name(int kernel)
{
#define NAME(name) #name,
    static const char *const names[] = {AAD_PATH_KERNELS(NAME)};
    return kernel >= 0 && kernel < KERNEL_COUNT ? names[kernel] : "";
}

/* In doubles, so that absurd sizes cannot overflow. */
typedef struct {
    double params, x, y, saved;
    int reads_y, always_x_b;
} counts;

static counts libor_counts(const double *size)
{
    const double periods = size[0], n = size[1], factors = size[2], substeps = size[3];
    if (periods > n || factors < 1 || factors > MOST_FACTORS || substeps < 1) return (counts){0};
    const double moves = substeps * (periods * n - periods * (periods - 1) / 2);
    return (counts){.params = (size[5] ? periods : 1) * n * factors,
                    .x = n + periods * substeps * factors,
                    .y = n,
                    .saved = (moves + periods * substeps * factors) * (size[4] ? 2 : 1),
                    .reads_y = 1,
                    .always_x_b = 1};
}

static counts counts_of(int kernel, const double *size)
{
    const double a = size[0], b = size[1];
    switch (kernel) {
    case KERNEL_correlate: return (counts){.params = b * (b + 1) / 2, .x = a * b, .y = a * b};
    case KERNEL_lognormal_prop: return (counts){(1 + 2 * a) * b, a * b, a * b, .reads_y = 1};
    case KERNEL_lognormal_step: return (counts){b * (b + 5) / 2, b, a == 1 ? b : 0, .reads_y = 1};
    case KERNEL_piecewise_linear: return (counts){.params = b + 2 * (b + 1), .x = a, .y = a};
    case KERNEL_local_vol_walk:
        return (counts){b + size[2] * 2 * (b + 1) + 3 * a, a + 1, size[2] ? 2 * a : 0, 2 * a, 1, 0};
    case KERNEL_stays_clear: return (counts){2, a, 1, .reads_y = 1, .always_x_b = 1};
    case KERNEL_libor_prop: return libor_counts(size);
    case KERNEL_default_time: return (counts){a * (2 * b - 1), a, a, a, .reads_y = 1};
    case KERNEL_nth_default: return (counts){a + 2, a, b <= MOST_RANK ? 2 : 0, 2, 1, 1};
    case KERNEL_futures_prop: return (counts){a, a + 1, a, .reads_y = 1};
    }
    return (counts){0};
}

int path_kernel_call(int kernel, const int64_t size[MOST_SIZES], aad_call *call)
{
    const double most = 1 << 26;
    double sizes[MOST_SIZES];
    for (int k = 0; k < MOST_SIZES; k++) {
        if (size[k] < (k < 2) || size[k] > most) return 0;
        sizes[k] = (double)size[k];
    }
    const counts n = counts_of(kernel, sizes);
    if (n.y < 1 || n.params + n.x + n.y + n.saved > most) return 0;
    *call = (aad_call){.kernel = (uint32_t)kernel,
                       .sweep = SWEEP_FORWARD,
                       .n_params = (uint32_t)n.params,
                       .n_x = (uint32_t)n.x,
                       .n_y = (uint32_t)n.y,
                       .n_saved = (uint32_t)n.saved,
                       .always_x_b = (uint32_t)n.always_x_b,
                       .reads_y = (uint32_t)n.reads_y,
                       .n_in = (uint32_t)n.x,
                       .n_out = (uint32_t)n.y};
    for (int k = 0; k < MOST_SIZES; k++) call->size[k] = (uint32_t)size[k];
    return 1;
}
