/* What Python and the compiler ask about the operation table. */
#include "ops.h"

#include <ctype.h>

#include "aad.h"

int aad_op_count(void) { return OP_COUNT; }

const char *aad_op_name(int op)
{
#define NAME(name, ...) #name,
    static const char *const names[] = {
        AAD_UNARY_OPS(NAME) AAD_BINARY_OPS(NAME) AAD_STEP_OPS(NAME) AAD_OTHER_OPS(NAME)};
    return op >= 0 && op < OP_COUNT ? names[op] : "";
}

int aad_op_arity(int op) { return op >= 0 && op < OP_COUNT ? op_arity(op) : 0; }

int aad_op_is_step(int op) { return op_is_step(op); }

/* Reading the formula's own text keeps the answer from drifting away from the table. */
int op_partial_reads(int op, int k, char variable)
{
#define UNARY(name, value, da, daa) [OP_##name] = {" " #da, " "},
#define BINARY(name, value, da, db, ...) [OP_##name] = {" " #da, " " #db},
    static const char *const formulas[OP_COUNT][2] = {AAD_UNARY_OPS(UNARY) AAD_BINARY_OPS(BINARY)};
    const char *text = formulas[op][k];
    for (int i = 1; text && text[i]; i++)
        if (text[i] == variable && !isalpha(text[i - 1]) && !isalpha(text[i + 1])) return 1;
    return 0;
}
