/* x86-64 with AVX-512. */
#include "builds.h"

#if defined(__x86_64__)
#define ISA_AVX512
#define WIDTH 8
#define CODE avx512_trees
BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512vl")
#include "body.h"
END_TARGET
#endif
