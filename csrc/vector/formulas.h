/* Any operation of the table, or one of its partials, on a block. An operation with no vector
 * function of its own runs its formula lane by lane, which the compiler vectorises if it can. */

static void block_value(int op, vec *restrict y, const vec *a, const vec *b)
{
    switch (op) {
#define VECTORISED(name) case OP_##name: block_##name(y, a); return;
        VECTORISED(exp) VECTORISED(expm1) VECTORISED(log) VECTORISED(log1p) VECTORISED(tanh)
        VECTORISED(expit) VECTORISED(erf) VECTORISED(erfc) VECTORISED(norm_pdf) VECTORISED(ndtr)
        VECTORISED(ndtri)
    case OP_power: block_power(y, a, b); return;
    }
    switch (op) {
#define VALUE_LOOP(name, ...) \
    case OP_##name: EACH_LANE LANE(y) = op_value(OP_##name, LANE(a), LANE(b)); return;
        AAD_UNARY_OPS(VALUE_LOOP) AAD_BINARY_OPS(VALUE_LOOP) AAD_STEP_OPS(VALUE_LOOP)
    }
}

static void block_partial(int op, int k, vec *restrict d, const vec *a, const vec *b, const vec *y)
{
    if (k >= FIRST_PARTIALS) {
        EACH_LANE LANE(d) = op_second(op, k - FIRST_PARTIALS, LANE(a), LANE(b), LANE(y));
        return;
    }
    switch (op) {
#define PARTIAL_LOOP(name, ...) \
    case OP_##name: EACH_LANE LANE(d) = op_partial(OP_##name, k, LANE(a), LANE(b), LANE(y)); return;
        AAD_UNARY_OPS(PARTIAL_LOOP) AAD_BINARY_OPS(PARTIAL_LOOP)
    }
}
