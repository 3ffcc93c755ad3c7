#define PART "../arrays/machine.h"
#include "../avx512.h"
