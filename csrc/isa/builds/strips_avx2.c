#define PART "../arrays/machine.h"
#include "../avx2.h"
