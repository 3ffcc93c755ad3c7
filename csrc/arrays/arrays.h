/* Passes over large arrays that NumPy is slow at. */
#ifndef AAD_ARRAYS_H
#define AAD_ARRAYS_H

#include <stdint.h>

/* cffi: begin */
/* Along the middle axis of terms[outer][count][inner], from its first index or from its last. */
void aad_running_sums(int64_t outer, int64_t count, int64_t inner, int backwards,
                      const double *terms, double *sums);

int aad_same_bytes(const void *a, const void *b, int64_t count);

/* For a copy that will not be read soon. */
void aad_copy_past_cache(int64_t count, const double *from, double *to);
/* cffi: end */

#endif
