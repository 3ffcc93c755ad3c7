/* What every processor of its family has: SSE2 on x86-64, NEON on arm64. */
#include "../isa/isa.h"
#include "arrays.h"

#define WIDTH 2
#define CODE baseline_strips
#include "machine.h"
