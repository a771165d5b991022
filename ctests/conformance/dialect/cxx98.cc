/* The headers compile without a warning as strict C++98. */
/* TEST: flags -std=c++98 -pedantic */
#include "strict.h"

int main() { return run_strict_program(); }
