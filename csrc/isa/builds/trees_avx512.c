#define PART "../trees/body.h"
#include "../avx512.h"
