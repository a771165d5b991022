/* A program at a fixed address, built without optimisation, works too. */
/* TEST: flags -O0 -fno-pie -no-pie */
#include "strict.h"

int main(void) { return run_strict_program(); }
