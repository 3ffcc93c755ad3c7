/* One system at a time, on any processor. */
#include "../isa/isa.h"
#include "systems.h"

#define WIDTH 1
#define CODE one_baseline
#include "body.h"
