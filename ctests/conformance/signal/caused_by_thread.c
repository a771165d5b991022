/* A fault or SIGPIPE goes to the thread that caused it. A blocked SIGPIPE waits for that thread. */
/* TEST: binds nothing */
#include "crowd.h"
#include "handler.h"
#include <setjmp.h>
#include <sys/mman.h>

static _Thread_local sigjmp_buf target;
static _Thread_local void *volatile fault_address;
static _Thread_local volatile int broken_pipes;
static volatile char *forbidden;
static int channel[2];

static void on_fault(int number, siginfo_t *info, void *context) {
  CHECK(context);
  fault_address = info->si_addr;
  siglongjmp(target, number);
}

static void on_broken_pipe(int number) { broken_pipes += number == SIGPIPE; }

static void *cause(void *argument) {
  long id = (long)argument;
  int blocks = id % 2, writes = id % 4 < 2;
  meet();
  for (volatile int round = 0; round < 2; round++) {
    fault_address = NULL;
    if (!sigsetjmp(target, 1)) forbidden[id] = 1;
    CHECK(fault_address == forbidden + id);
  }
  if (blocks) change_mask(SIG_BLOCK, SIGPIPE);
  if (writes) FAILS(EPIPE, write(channel[1], "", 1));
  RETURNS(writes && !blocks, broken_pipes);
  meet();
  RETURNS(writes && blocks, is_pending(SIGPIPE));
  if (id % 8 == 1) return NULL; /* and its signal ends with it */
  change_mask(SIG_UNBLOCK, SIGPIPE);
  RETURNS(writes, broken_pipes);
  return NULL;
}

int main(void) {
  forbidden = mmap(NULL, CROWD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  OK(pipe(channel) || close(channel[0]));
  install_with_info(SIGSEGV, on_fault, 0);
  install(SIGPIPE, on_broken_pipe, 0);
  for (int round = 0; round < 2; round++) run_threads(CROWD, cause);
  RETURNS(0, broken_pipes);
}
