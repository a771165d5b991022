/* The headers compile without a warning as C89, which is what -ansi selects. */
/* TEST: flags -ansi -std=c89 -pedantic */
#include "strict.h"

int main(void) { return run_strict_program(); }
