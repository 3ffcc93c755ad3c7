#define PART "../systems/body.h"
#include "../avx512.h"
