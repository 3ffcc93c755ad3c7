/* Second derivatives in forward mode: see mixed.c. */
#ifndef AAD_MIXED_H
#define AAD_MIXED_H

#include "../aad.h"

/* cffi: begin */
int64_t aad_mixed_terms(aad_tape *tape, int64_t end, int64_t lanes, const double *along,
                        const double *noise, int64_t *handles, double *terms);
/* cffi: end */

#endif
