/* The ziggurat, one word at a time. vector/normals.h does its common case on a block of paths. */
#include "generator.h"

#include <string.h>

/* Where the tail starts, for LAYERS layers of equal area to end exactly at the curve's peak. */
#define TAIL 4.038849846109504522714

double ziggurat_edge[LAYERS + 1];
static double height[LAYERS + 1];

static double bell(double x) { return exp(-0.5 * x * x); }

void aad_generator_init(void)
{
    const double area = TAIL * bell(TAIL) + norm_cdf(-TAIL) / INV_SQRT_2PI;
    ziggurat_edge[0] = area / bell(TAIL); /* the base layer, widened by the area of the tail */
    ziggurat_edge[1] = TAIL;
    height[1] = bell(TAIL);
    for (int i = 2; i < LAYERS; i++) {
        height[i] = height[i - 1] + area / ziggurat_edge[i - 1];
        ziggurat_edge[i] = sqrt(-2 * log(height[i]));
    }
    height[LAYERS] = 1;
}

const double *aad_ziggurat_edges(void) { return ziggurat_edge; }

uint64_t aad_splitmix(uint64_t *state) { return splitmix(state); }

/* In (0, 1]. */
static double uniform(uint64_t *stream) { return (double)((splitmix(stream) >> 11) + 1) * 0x1p-53; }

static double beyond_tail(uint64_t *stream)
{
    for (;;) {
        double x = -log(uniform(stream)) / TAIL;
        if (-2 * log(uniform(stream)) > x * x) return TAIL + x;
    }
}

/* Within a layer the curve is height[layer] exp(d) with d < 1, and 1 + d < exp(d) < 1 + d + d d.
 * Those bounds nearly always settle it. The margin covers their rounding. */
static int is_under_curve(double x, double y, uint64_t layer)
{
    const double edge = ziggurat_edge[layer], d = 0.5 * (edge * edge - x * x), margin = 1e-12;
    const int is_under = y < height[layer] * (1 + d - margin);
    const int is_over = y > height[layer] * (1 + d + d * d + margin);
    return is_under | is_over ? is_under : y < bell(x);
}

/* The low 10 bits pick a layer and the high 52 a point across it. The 0.4% of points that need
 * more random numbers take them from a stream seeded with the word itself, so that every normal
 * uses exactly one word of its path's generator. */
double aad_normal_from_word(uint64_t word)
{
    for (uint64_t stream = word;; word = splitmix(&stream)) {
        const uint64_t layer = word % LAYERS, bits = word >> 12 | BITS_OF_TWO;
        double two_to_four;
        memcpy(&two_to_four, &bits, sizeof bits);
        const double x = (two_to_four - 3) * ziggurat_edge[layer];
        if (fabs(x) < ziggurat_edge[layer + 1]) return x;
        if (layer == 0) return copysign(beyond_tail(&stream), x);
        const double y = height[layer] + uniform(&stream) * (height[layer + 1] - height[layer]);
        if (is_under_curve(x, y, layer)) return x;
    }
}
