/* A library whose thread-local variables the loader must put in every thread's block. */
#include "models.h"
