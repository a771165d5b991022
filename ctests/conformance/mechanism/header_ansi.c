/* goposix.h compiles without a warning as C89. */
/* TEST: no-glibc */
/* TEST: flags -ansi -std=c89 -pedantic */
#include "strict_mechanisms.h"
