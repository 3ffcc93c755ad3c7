/* Compiles PART for x86-64 with AVX2 and FMA. */
#include "isa.h"

#if defined(__x86_64__)
#define ISA_AVX2
#define BUILD(part) part##_avx2
#define WIDTH 4
BEGIN_TARGET("avx2,fma")
#include PART
END_TARGET
#endif
