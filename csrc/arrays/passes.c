/* Two passes over large arrays that NumPy is slow at. */
#include <string.h>

#include "arrays.h"

void aad_running_sums(int64_t outer, int64_t count, int64_t inner, int backwards,
                      const double *terms, double *sums)
{
    const int64_t step = backwards ? -inner : inner;
    for (int64_t i = 0; i < outer && count; i++) {
        int64_t at = (i * count + (backwards ? count - 1 : 0)) * inner;
        if (inner == 1) {
            double total = sums[at] = terms[at];
            for (int64_t k = 1; k < count; k++) at += step, sums[at] = total += terms[at];
            continue;
        }
        memcpy(sums + at, terms + at, (size_t)inner * sizeof *sums);
        for (int64_t k = 1; k < count; k++) {
            at += step;
            for (int64_t j = at; j < at + inner; j++) sums[j] = sums[j - step] + terms[j];
        }
    }
}

int aad_same_bytes(const void *a, const void *b, int64_t count)
{
    return memcmp(a, b, (size_t)count) == 0;
}
