#define PART "../systems/single.h"
#include "../baseline.h"
