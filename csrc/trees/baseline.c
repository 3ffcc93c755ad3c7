/* What every processor of its family has: SSE2 on x86-64, NEON on arm64. */
#include "builds.h"

#define WIDTH 2
#define CODE baseline_trees
#include "body.h"
