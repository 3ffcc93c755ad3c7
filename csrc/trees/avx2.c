/* x86-64 with AVX2 and FMA. */
#include "builds.h"

#if defined(__x86_64__)
#define ISA_AVX2
#define WIDTH 4
#define CODE avx2_trees
BEGIN_TARGET("avx2,fma")
#include "body.h"
END_TARGET
#endif
