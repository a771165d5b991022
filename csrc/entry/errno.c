#include "system/host.h"

/* For programs that were built with the <errno.h> of release 0.1.0. */
EXPORT int *__goposix_errno(void) { return &errno; }
