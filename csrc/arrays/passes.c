#include <string.h>
#if defined(__x86_64__)
#include <emmintrin.h>
#endif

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

/* An ordinary store first fetches the line that it overwrites, and evicts another. These stores do
 * neither, which halves the time and leaves the interpreter's own data in the cache. */
void aad_copy_past_cache(int64_t count, const double *from, double *to)
{
    int64_t done = 0;
#if defined(__x86_64__)
    for (; (uintptr_t)to % 16 == 0 && done + 8 <= count; done += 8) {
        __builtin_prefetch((const void *)((uintptr_t)(from + done) + 2048), 0, 0);
        for (int k = 0; k < 8; k += 2) _mm_stream_pd(to + done + k, _mm_loadu_pd(from + done + k));
    }
    _mm_sfence();
#endif
    memcpy(to + done, from + done, (size_t)(count - done) * sizeof *to);
}
