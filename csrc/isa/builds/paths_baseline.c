#define PART "../replay/body.h"
#include "../baseline.h"
