/* The same code for one system at a time. The compiler then vectorises the loops over its nodes. */
#undef WIDTH
#define WIDTH 1
#include "body.h"
