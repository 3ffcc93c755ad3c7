/* All the vector code of the trees. */
#include "../vector/simd.h"

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-function" /* only exp is needed here */
#include "../vector/elementary.h"
#pragma GCC diagnostic pop

#include "rows.h"

#include "binomial.h"
#include "induct.h"
#include "roll_back.h"

const trees_code BUILD(trees) = {
    binomial_put, induct, induct_b, induct_d, roll_back, roll_back_b, roll_back_d,
};
