/* Tangent mode with no tape: one operation on arrays of dual numbers, each [1 + lanes]. */
#include <string.h>

#include "../aad.h"
#include "../ops.h"

int64_t aad_dual_each(int op, int64_t n, int64_t lanes, const double *a, const double *b,
                      const double *c, double *y)
{
    if (!op_is_formula(op) && op != OP_where) return AAD_INVALID;
    const int64_t width = 1 + lanes;
    for (int64_t at = 0; at < n * width; at += width) {
        if (op == OP_where) {
            memcpy(y + at, (a[at] != 0 ? b : c) + at, (size_t)width * sizeof *y);
            y[at] = where_value(a[at], b[at], c[at]);
            continue;
        }
        y[at] = op_value(op, a[at], b[at]);
        double da = op_partial(op, 0, a[at], b[at], y[at]);
        double db = op_arity(op) == 2 ? op_partial(op, 1, a[at], b[at], y[at]) : 0;
        for (int64_t l = at + 1; l < at + width; l++) y[l] = times(da, a[l]) + times(db, b[l]);
    }
    return 0;
}
