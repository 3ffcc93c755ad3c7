/* Passes over large arrays that NumPy is slow at. */
#ifndef AAD_ARRAYS_H
#define AAD_ARRAYS_H

#include <stdint.h>

/* cffi: begin */
/* Along the middle axis of terms[outer][count][inner], from its first index or from its last. */
void aad_running_sums(int64_t outer, int64_t count, int64_t inner, int backwards,
                      const double *terms, double *sums);

/* See scans.c. `given` is the tangent of x or the adjoint of y. */
enum { AAD_SCAN_VALUE, AAD_SCAN_TANGENT, AAD_SCAN_ADJOINT, AAD_SCAN_TOTALS };
typedef struct {
    int op, sweep, only_last;
    int64_t count, inner;
    const double *x, *given;
    double *out;
} aad_scan;

/* A group is up to so many lines with the same outer index. */
enum { AAD_SCAN_WIDTH = 256 };
void aad_scan_groups(const aad_scan *scan, int64_t first, int64_t end);

int aad_same_bytes(const void *a, const void *b, int64_t count);

/* For a copy that will not be read soon. */
void aad_copy_past_cache(int64_t count, const double *from, double *to);
/* cffi: end */

#endif
