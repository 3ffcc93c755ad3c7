#define PART "../arrays/machine.h"
#include "../baseline.h"
