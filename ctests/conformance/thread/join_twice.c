/* A thread that has been joined is gone: ESRCH. */
/* TEST: process */
#include "check.h"

int main(void) {
  pthread_t thread = start(do_nothing, NULL);
  join(thread);
  RETURNS(ESRCH, pthread_join(thread, NULL));
  RETURNS(ESRCH, pthread_detach(thread));
}
