/* What Python may call to solve tridiagonal systems, once or as the steps of a PDE.
 *
 * A call works on many systems, one to a vector lane. System number s is member s % members of a
 * batch, in direction s / members of a derivative sweep. */
#ifndef AAD_SYSTEMS_H
#define AAD_SYSTEMS_H

#include <stdint.h>

/* cffi: begin */
/* An array [direction][member][row][node], by its strides. A stride of 0 shares one entry along
 * that axis, so adjoints add up there. NULL data means that the array is absent. */
typedef struct {
    double *data;
    int64_t direction, member, row, node;
} aad_operand;

/* Systems first to first + count - 1, each of n equations. `wide` puts them in vector lanes. */
typedef struct {
    int isa, wide;
    int64_t n, members, first, count;
} aad_systems;

enum aad_sweep { AAD_VALUES, AAD_ADJOINT, AAD_TANGENT };

int aad_systems_width(int isa, int wide);

/* kernels/tridiag_solve.h. `x` and `dx` are the operands below and their derivatives. `work` holds
 * AAD_TRIDIAG_ROWS rows of n lanes. Returns 1 if some system needs pivoting, and else 0. */
enum aad_tridiag_operand { AAD_LOWER, AAD_DIAG, AAD_UPPER, AAD_RHS, AAD_SOLUTION };
enum { AAD_TRIDIAG_ROWS = 8 };
int aad_tridiag(int sweep, const aad_systems *systems, const aad_operand *x, const aad_operand *dx,
                double *work);

/* kernels/theta_march.h. After AAD_TERMS come each term's coefficient and its stencil. */
enum aad_march_operand {
    AAD_REPORTS, AAD_START, AAD_KEEP, AAD_ADD, AAD_FLOOR, AAD_IMPLICIT, AAD_TERMS
};
enum { AAD_MARCH_ROWS = 11, AAD_MARCH_ROWS_PER_TERM = 6, AAD_STATE_ROWS = 4 };
typedef struct {
    int terms, squared; /* a bit for each term whose coefficient is squared */
    int transposed, american;
    int history_rows;     /* for each step: 2 with AAD_KEEP or AAD_FLOOR, and else 1 */
    double *factors;      /* NULL, or 3 rows for each layer, kept for the adjoint */
    const double *weight; /* of each step: 1 / theta */
    const int64_t *layer, *event, *exercise, *report; /* each step's rows, or -1 for none */
} aad_plan;

/* Steps [begin, end) of one vector of systems. `state` carries a sweep from call to call, and
 * `history`, which may be NULL, carries the values to the adjoint. The sweep of values adds its
 * reports to dx[AAD_REPORTS], unless `dx` is NULL. Returns 1 at a zero pivot. */
int aad_march(int sweep, const aad_systems *systems, const aad_plan *plan, const aad_operand *x,
              const aad_operand *dx, int64_t begin, int64_t end, double *state, double *history,
              double *work);
/* cffi: end */

/* One build of body.h. */
typedef struct {
    int width;
    __typeof__(aad_tridiag) *tridiag;
    __typeof__(aad_march) *march;
} systems_code;

#endif
