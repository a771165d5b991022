/* Where the processor cannot write the thread pointer, the library has the kernel do it. */
/* TEST: flags -rdynamic -fPIC */
/* TEST: process */
/* TEST: binds nothing */
#include "crowd.h"
#include "handler.h"
#include "models.h"
#include <sys/auxv.h>

unsigned long __getauxval(unsigned long type);
static int asked;

unsigned long getauxval(unsigned long type) {
  if (type != AT_HWCAP2) return __getauxval(type);
  asked = 1;
  return 0;
}

static void *keep_own(void *id) {
  check_models((long)id, meet);
  OK(pthread_kill(pthread_self(), SIGUSR1));
  return NULL;
}

int main(void) {
  CHECK(asked);
  install(SIGUSR1, count_signal, 0);
  run_threads(CROWD, keep_own);
  RETURNS(CROWD, handled);
}
