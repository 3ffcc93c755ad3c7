/* Eight systems at a time, with AVX-512. */
#include "../isa/isa.h"
#include "systems.h"

#if defined(__x86_64__)
#define WIDTH 8
#define CODE wide_avx512
#define FUSED
BEGIN_TARGET("avx2,fma,avx512f,avx512dq,avx512vl")
#include "body.h"
END_TARGET
#endif
