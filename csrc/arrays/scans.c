/* Running products, maxima and minima along the middle axis of x[outer][count][inner]:
 *
 *     y[0] = x[0],   y[k] = op(y[k - 1], x[k])
 *
 * With `only_last` the result is y[outer][inner], the reduction. Each function below works on
 * `width` neighbouring lines, whose elements lie `step` apart. */
#include <string.h>

#include "../ops.h"
#include "arrays.h"

#define EACH_LINE for (int j = 0; j < width; j++)

typedef struct {
    int op, only_last, width;
    int64_t count, step;
} lines;

/* The table's value and partials, but with no branch on which of two numbers is the larger. The
 * processor would guess that wrongly too often. */
INLINE double next_value(int op, double a, double b)
{
    if (op == OP_multiply || __builtin_expect(a != a, 0)) return op_value(op, a, b);
    return op == OP_maximum ? (a > b ? a : b) : (a < b ? a : b);
}

INLINE double times_partial(double d, int op, int k, double a, double b, double y)
{
    if (op == OP_multiply || __builtin_expect(!islessgreater(a, b), 0))
        return times(d, op_partial(op, k, a, b, y));
    uint64_t word;
    memcpy(&word, &d, sizeof d);
    word &= -(uint64_t)((a > b) == ((op == OP_maximum) == (k == 0)));
    memcpy(&d, &word, sizeof d);
    return d;
}

INLINE void scan(lines s, const double *x, double *y)
{
    const int width = s.width;
    double last[AAD_SCAN_WIDTH];
    EACH_LINE y[j] = last[j] = x[j];
    for (int64_t at = s.step; at < s.count * s.step; at += s.step) {
        EACH_LINE last[j] = next_value(s.op, last[j], x[at + j]);
        if (!s.only_last) EACH_LINE y[at + j] = last[j];
    }
    if (s.only_last) EACH_LINE y[j] = last[j];
}

/* The running values are computed again, in x_b. Each is overwritten once it has been read.
 * With `totals`, x_b gets the whole adjoint of each running value instead. */
INLINE void scan_b(lines s, const double *x, const double *y_b, double *x_b, int totals)
{
    const int width = s.width;
    double last_b[AAD_SCAN_WIDTH];
    scan((lines){s.op, 0, width, s.count, s.step}, x, x_b);
    EACH_LINE last_b[j] = y_b[j + (s.only_last ? 0 : (s.count - 1) * s.step)];
    for (int64_t at = (s.count - 1) * s.step; at > 0; at -= s.step) EACH_LINE {
        const double a = x_b[at - s.step + j], b = x[at + j], y = x_b[at + j];
        x_b[at + j] = totals ? last_b[j] : times_partial(last_b[j], s.op, 1, a, b, y);
        last_b[j] = times_partial(last_b[j], s.op, 0, a, b, y);
        if (!s.only_last) last_b[j] += y_b[at - s.step + j];
    }
    EACH_LINE x_b[j] = last_b[j];
}

INLINE void scan_d(lines s, const double *x, const double *x_d, double *y_d)
{
    const int width = s.width;
    double last[AAD_SCAN_WIDTH], last_d[AAD_SCAN_WIDTH];
    EACH_LINE last[j] = x[j], y_d[j] = last_d[j] = x_d[j];
    for (int64_t at = s.step; at < s.count * s.step; at += s.step) EACH_LINE {
        const double a = last[j], b = x[at + j], y = last[j] = next_value(s.op, a, b);
        last_d[j] = times_partial(last_d[j], s.op, 0, a, b, y) +
                    times_partial(x_d[at + j], s.op, 1, a, b, y);
        y_d[j + (s.only_last ? 0 : at)] = last_d[j];
    }
}

INLINE void sweep_lines(lines s, int sweep, const double *x, const double *given, double *out,
                        int64_t in_x, int64_t in_y)
{
    if (sweep == AAD_SCAN_VALUE) scan(s, x + in_x, out + in_y);
    else if (sweep == AAD_SCAN_TANGENT) scan_d(s, x + in_x, given + in_x, out + in_y);
    else scan_b(s, x + in_x, given + in_y, out + in_x, sweep == AAD_SCAN_TOTALS);
}

/* It is inlined for each operation, and again for single lines. */
INLINE void sweep_groups(int op, const aad_scan *p, int64_t first, int64_t end)
{
    const int64_t inner = p->inner, across = (inner + AAD_SCAN_WIDTH - 1) / AAD_SCAN_WIDTH;
    for (int64_t group = first; group < end; group++) {
        const int64_t i = inner == 1 ? group : group / across;
        const int64_t j = (group - i * across) * AAD_SCAN_WIDTH;
        const int64_t in_x = i * p->count * inner + j, in_y = p->only_last ? i * inner + j : in_x;
        const int width = inner - j < AAD_SCAN_WIDTH ? (int)(inner - j) : AAD_SCAN_WIDTH;
        const lines one = {op, p->only_last, 1, p->count, 1};
        const lines several = {op, p->only_last, width, p->count, inner};
        if (inner == 1) sweep_lines(one, p->sweep, p->x, p->given, p->out, in_x, in_y);
        else sweep_lines(several, p->sweep, p->x, p->given, p->out, in_x, in_y);
    }
}

void aad_scan_groups(const aad_scan *p, int64_t first, int64_t end)
{
    if (p->op == OP_multiply) sweep_groups(OP_multiply, p, first, end);
    else if (p->op == OP_maximum) sweep_groups(OP_maximum, p, first, end);
    else sweep_groups(OP_minimum, p, first, end);
}
