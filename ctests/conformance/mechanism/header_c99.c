/* goposix.h compiles without a warning as C99. */
/* TEST: no-glibc */
/* TEST: flags -std=c99 -pedantic */
#include "strict_mechanisms.h"
