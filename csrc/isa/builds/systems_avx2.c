#define PART "../systems/body.h"
#include "../avx2.h"
