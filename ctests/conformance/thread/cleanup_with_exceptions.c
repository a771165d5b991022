/* The same order holds under -fexceptions, where <pthread.h> relies on unwinding. */
/* TEST: flags -fexceptions */
#include "cleanup_order.h"

int main(void) { check_cleanup_order(); }
