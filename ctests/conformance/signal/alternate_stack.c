/* A handler with SA_ONSTACK catches its thread's stack overflow, and can jump out. */
#include "handler.h"
#include "overflow.h"
#include "relay.h"
#include <setjmp.h>

static sigjmp_buf recovery;

static void recover(int number) { siglongjmp(recovery, number); }

static void *survive_overflow(void *unused) {
  static char memory[128 << 10];
  OK(sigaltstack(&(stack_t){.ss_sp = memory, .ss_size = sizeof memory}, NULL));
  run_relay(NULL);
  if (sigsetjmp(recovery, 1) == 0) {
    overflow(NULL);
    abort();
  }
  run_relay(NULL);
  return unused;
}

int main(void) {
  install(SIGSEGV, recover, SA_ONSTACK);
  in_thread(survive_overflow, NULL);
}
