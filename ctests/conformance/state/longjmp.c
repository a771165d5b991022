/* longjmp returns to a setjmp from before the thread blocked, also in a fortified build. */
/* TEST: flags -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2 -fstack-protector-all */
#include "check.h"
#include <setjmp.h>

static void *jump_back(void *unused) {
  jmp_buf start;
  volatile int jumps = 0;
  setjmp(start);
  pause_us(50);
  if (++jumps < 20) longjmp(start, 1);
  (void)unused;
  return (void *)(long)jumps;
}

int main(void) {
  pthread_t *threads = start_threads(6, jump_back);
  RETURNS(20, (long)jump_back(NULL));
  for (int i = 0; i < 6; i++) RETURNS(20, (long)join(threads[i]));
}
