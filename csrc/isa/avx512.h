/* Compiles PART for x86-64 with AVX-512. */
#include "isa.h"

#if defined(__x86_64__)
#define ISA_AVX512
#define BUILD(part) part##_avx512
#define WIDTH 8
BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512vl")
#include PART
END_TARGET
#endif
