#define PART "../systems/single.h"
#include "../avx2.h"
