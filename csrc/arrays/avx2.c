/* x86-64 with AVX2 and FMA. */
#include "../isa/isa.h"
#include "arrays.h"

#if defined(__x86_64__)
#define ISA_AVX2
#define WIDTH 4
#define CODE avx2_strips
BEGIN_TARGET("avx2,fma")
#include "machine.h"
END_TARGET
#endif
