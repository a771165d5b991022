/* A glibc that fails the check selects system scope. This one misplaces a thread's kernel id. */
/* TEST: chooses system this glibc differs */
/* TEST: flags -rdynamic */
#include "relay.h"

const unsigned _thread_db_pthread_tid[3] = {32, 1, 0}; /* bits, count, offset */

int main(void) { run_threads(4, run_relay); }
