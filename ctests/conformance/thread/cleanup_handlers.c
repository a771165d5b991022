/* pthread_exit runs the pushed handlers, newest first, and then the key destructors. */
#include "cleanup_order.h"

int main(void) { check_cleanup_order(); }
