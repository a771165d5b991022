/* The headers compile without a warning as strict C99. */
/* TEST: flags -std=c99 -pedantic -Wshadow -Wstrict-prototypes -Wundef */
#include "strict.h"

int main(void) { return run_strict_program(); }
