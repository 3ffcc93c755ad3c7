/* Two systems at a time, with SSE2 or NEON. */
#include "../isa/isa.h"
#include "systems.h"

#define WIDTH 2
#define CODE wide_baseline
#include "body.h"
