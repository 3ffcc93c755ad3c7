/* Four systems at a time, with AVX2. */
#include "../isa/isa.h"
#include "systems.h"

#if defined(__x86_64__)
#define WIDTH 4
#define CODE wide_avx2
#define FUSED
BEGIN_TARGET("avx2,fma")
#include "body.h"
END_TARGET
#endif
