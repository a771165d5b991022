/* goposix.h compiles without a warning as C++98. */
/* TEST: no-glibc */
/* TEST: flags -std=c++98 -pedantic */
#include "strict_mechanisms.h"
