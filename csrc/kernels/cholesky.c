/* The Cholesky factor L of a symmetric matrix A = L L', with its adjoint and its tangent.
 *
 * Matrices are [n][n] by rows, and only their lower triangles are used. Derivatives are
 * [n][n][lane]. Twin: aad/_kernels/cholesky.py. */
#include <string.h>

#include "../aad.h"
#include "../scalar_math.h"

#define L(i, j) l[(i) * n + (j)]
#define AT(matrix, i, j) ((matrix) + ((i) * n + (j)) * lanes)
#define EACH_LANE for (int64_t m = 0; m < lanes; m++)

/* In eights, which the compiler unrolls. */
INLINE void subtract_scaled(int64_t lanes, double *restrict to, const double *restrict from,
                            double by)
{
    int64_t m = 0;
    for (; m + 8 <= lanes; m += 8)
        for (int k = 0; k < 8; k++) to[m + k] -= from[m + k] * by;
    for (; m < lanes; m++) to[m] -= from[m] * by;
}

static void clear_upper(int64_t n, int64_t lanes, double *derivative)
{
    for (int64_t i = 0; i + 1 < n; i++)
        memset(AT(derivative, i, i + 1), 0, (size_t)((n - 1 - i) * lanes) * sizeof *derivative);
}

/* Returns 0, or the order of the first leading block that is not positive definite. */
int64_t aad_cholesky(int64_t n, const double *a, double *l)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            double rest = a[i * n + j];
            for (int64_t k = 0; k < j; k++) rest -= L(i, k) * L(j, k);
            if (j < i) L(i, j) = rest / L(j, j);
            else if (rest > 0) L(i, i) = sqrt(rest);
            else return i + 1;
        }
    return 0;
}

/* Turns the adjoint of L into the adjoint of A, in place, by undoing the loops above. */
void aad_cholesky_b(int64_t n, int64_t lanes, const double *l, double *l_b)
{
    clear_upper(n, lanes, l_b);
    for (int64_t i = n - 1; i >= 0; i--)
        for (int64_t j = i; j >= 0; j--) {
            double *rest_b = AT(l_b, i, j);
            if (j < i) {
                /* L(i, j) = rest / L(j, j) */
                EACH_LANE rest_b[m] /= L(j, j);
                EACH_LANE AT(l_b, j, j)[m] -= rest_b[m] * L(i, j);
            } else {
                /* L(i, i) = sqrt(rest) */
                EACH_LANE rest_b[m] /= 2 * L(i, i);
            }
            for (int64_t k = 0; k < j; k++) {
                /* rest -= L(i, k) * L(j, k) */
                subtract_scaled(lanes, AT(l_b, i, k), rest_b, L(j, k));
                subtract_scaled(lanes, AT(l_b, j, k), rest_b, L(i, k));
            }
            /* rest = A(i, j): what is left in this entry is the adjoint of A(i, j). */
        }
}

/* Turns the tangent of A into the tangent of L, in place. */
void aad_cholesky_d(int64_t n, int64_t lanes, const double *l, double *a_d)
{
    clear_upper(n, lanes, a_d);
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            double *rest_d = AT(a_d, i, j);
            for (int64_t k = 0; k < j; k++) {
                const double l_ik = L(i, k), l_jk = L(j, k);
                EACH_LANE rest_d[m] -= AT(a_d, i, k)[m] * l_jk + l_ik * AT(a_d, j, k)[m];
            }
            if (j < i) EACH_LANE rest_d[m] = (rest_d[m] - L(i, j) * AT(a_d, j, j)[m]) / L(j, j);
            else EACH_LANE rest_d[m] /= 2 * L(i, i);
        }
}
