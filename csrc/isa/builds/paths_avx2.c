#define PART "../replay/body.h"
#include "../avx2.h"
