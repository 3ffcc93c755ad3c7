/* x86-64 with AVX-512. */
#include "../isa/isa.h"
#include "arrays.h"

#if defined(__x86_64__)
#define ISA_AVX512
#define WIDTH 8
#define CODE avx512_strips
BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512vl")
#include "machine.h"
END_TARGET
#endif
