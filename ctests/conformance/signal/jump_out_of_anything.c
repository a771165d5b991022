/* siglongjmp leaves a wait, a computation or a read, and restores the mask for the next signal. */
/* TEST: binds nothing */
#include "busy.h"
#include "handler.h"
#include <setjmp.h>

enum { JUMPS = 10 };
static _Thread_local sigjmp_buf target;

static void jump(int number) { siglongjmp(target, number); }

static void *be_busy_again(void *state) {
  volatile int jumps = 0;
  change_mask(SIG_BLOCK, SIGUSR2);
  if (sigsetjmp(target, 1)) jumps++;
  CHECK(!is_blocked(SIGUSR1) && is_blocked(SIGUSR2));
  be_busy(state);
  RETURNS(JUMPS, jumps);
  return NULL;
}

int main(void) {
  install(SIGUSR1, jump, 0);
  warm_up();
  pthread_t *busy = start_busy(be_busy_again);
  for (int round = 0; round < JUMPS * STATES; round++) {
    OK(pthread_kill(busy[round % STATES], SIGUSR1));
    EVENTUALLY(busy_count == STATES + round + 1);
    pause_us(500);
  }
  stop_busy(busy);
}
