/* A library whose thread-local variables are allocated on first use. */
#define WITHOUT_INITIAL_EXEC
#include "models.h"
