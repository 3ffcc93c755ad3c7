/* Compiles PART for what every processor of its family has: SSE2 on x86-64, NEON on arm64. */
#include "isa.h"

#define BUILD(part) part##_baseline
#define WIDTH 2
#include PART
