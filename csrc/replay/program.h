/* The instruction set of the replay machine.
 *
 * The machine works on a block of paths. It has one accumulator, `acc`, which lives in vector
 * registers, so a chain such as (r - p / 2) * dt + x touches memory only to read its operands.
 * The elements of large arrays take the place of paths too.
 * An operand is a slot (m), which holds a value for each path, or a uniform (u), one number.
 *
 * A program is an aad_program header, then set-up records (op, a, b) that each append one
 * uniform, then the instructions: an opcode followed by its operands, all 32-bit words.
 *
 * Half of all instructions would be a STORE or a LOAD_M, so the next one may take them over. Its
 * opcode then has their flags, and their slots come before its own operands. */
#ifndef AAD_PROGRAM_H
#define AAD_PROGRAM_H

#include "../aad.h"

/* clang-format off */

/* acc = acc op operand. Each comes as NAME_M and NAME_U. `mirror` has its arguments swapped.
 *    name           mirror         operation */
#define VM_BINARY(X) \
    X(ADD,           ADD,           OP_add) \
    X(SUB,           SUB_FROM,      OP_subtract) \
    X(SUB_FROM,      SUB,           -1) \
    X(MUL,           MUL,           OP_multiply) \
    X(DIV,           DIV_INTO,      OP_divide) \
    X(DIV_INTO,      DIV,           -1) \
    X(TIMES,         TIMES,         OP_times) \
    X(MAX,           MAX,           OP_maximum) \
    X(MIN,           MIN,           OP_minimum) \
    X(SHARE,         SHARE_OF,      OP_share) \
    X(SHARE_OF,      SHARE,         -1) \
    X(LESS,          GREATER,       OP_less) \
    X(GREATER,       LESS,          OP_greater) \
    X(LESS_EQUAL,    GREATER_EQUAL, OP_less_equal) \
    X(GREATER_EQUAL, LESS_EQUAL,    OP_greater_equal)

#define VM_OTHER(X) \
    X(LOAD_M)     /* m:            acc = m */ \
    X(LOAD_U)     /* u:            acc = u */ \
    X(LIVE)       /*               acc = 1 on a path, 0 in a spare lane */ \
    X(STORE)      /* m:            m = acc */ \
    X(NEGATE) X(ABS) X(SQRT) X(EXP) \
    X(ADD_MUL_M)  /* m, m:         acc += m * m */ \
    X(ADD_MUL_U)  /* m, u:         acc += m * u */ \
    X(MUL_INVERSE) /* u, m:        acc *= u / m */ \
    X(MUL_SHARE)  /* m, u:         acc *= share(m, u) */ \
    X(WHERE_MM)   /* yes, no:      acc = acc ? yes : no */ \
    X(WHERE_MU) X(WHERE_UM) X(WHERE_UU) \
    X(SINK)       /* k, u:         sum k += acc * u, but for spare lanes */ \
    X(SINK_MUL)   /* k, u, m:      sum k += acc * m * u, likewise */ \
    X(SAMPLE)     /* k:            output k = acc, path by path */ \
    X(FETCH)      /* k:            asks the cache for a later block of large array k */ \
    X(READ)       /* k:            acc = the block's elements of large array k */ \
    X(READ_MASK)  /* k:            the same from bytes */ \
    X(WRITE)      /* k:            those elements = acc */ \
    X(VALUE)      /* op, a, b, y:  acc = y = the table's value */ \
    X(PARTIAL)    /* op, k, a, b, y, d: acc = d = the table's partial k */ \
    X(DRAW)       /* n, m...:      the next n normals of each path */ \
    X(CALL)       /* an aad_call, its input slots, its output slots */ \
    X(END)

/* clang-format on */

#define AAD_PAIR(name, ...) VM_##name##_M, VM_##name##_U,
#define AAD_SINGLE(name) VM_##name,
enum { VM_BINARY(AAD_PAIR) VM_OTHER(AAD_SINGLE) VM_COUNT };
#undef AAD_PAIR
#undef AAD_SINGLE

enum { FIRST_STORES = 1, FIRST_LOADS = 2, VM_FORMS = 4 }; /* opcode = VM_FORMS * VM_name + flags */

#define MOST_DRAWS 8 /* in one DRAW */

#endif
