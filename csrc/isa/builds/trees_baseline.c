#define PART "../trees/body.h"
#include "../baseline.h"
