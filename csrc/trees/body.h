/* All the vector code of the trees. The includer defines WIDTH and CODE. */
#include "../vector/simd.h"

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-function" /* only exp is needed here */
#include "../vector/elementary.h"
#pragma GCC diagnostic pop

#include "rows.h"

#include "binomial.h"
#include "induct.h"
#include "roll_back.h"

const tree_code CODE = {
    binomial_put, induct, induct_b, induct_d, roll_back, roll_back_b, roll_back_d,
};
