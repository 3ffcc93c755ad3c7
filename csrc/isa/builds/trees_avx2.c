#define PART "../trees/body.h"
#include "../avx2.h"
