/* One system at a time, with AVX2 in the loops over its nodes. */
#include "../isa/isa.h"
#include "systems.h"

#if defined(__x86_64__)
#define WIDTH 1
#define CODE one_avx2
#define FUSED
BEGIN_TARGET("avx2,fma")
#include "body.h"
END_TARGET
#endif
