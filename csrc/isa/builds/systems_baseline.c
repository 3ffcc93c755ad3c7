#define PART "../systems/body.h"
#include "../baseline.h"
