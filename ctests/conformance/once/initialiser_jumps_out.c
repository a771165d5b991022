/* An initialiser that leaves by longjmp leaves the control unused, and its thread can still exit.
 */
#include "check.h"
#include <setjmp.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static jmp_buf back;
static int runs;

static void init(void) {
  if (++runs < 3) longjmp(back, 1);
}

static void *use(void *unused) {
  setjmp(back);
  OK(pthread_once(&once, init));
  pthread_exit(unused);
}

int main(void) {
  in_thread(use, NULL);
  OK(pthread_once(&once, init));
  RETURNS(3, runs);
}
