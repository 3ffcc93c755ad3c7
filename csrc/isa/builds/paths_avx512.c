#define PART "../replay/body.h"
#include "../avx512.h"
