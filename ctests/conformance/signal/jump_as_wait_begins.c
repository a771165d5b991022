/* A jump out of a wait that is still being set up leaves the chain of cleanup handlers whole. */
/* TEST: no-glibc */
/* TEST: flags -rdynamic */
#include "handler.h"
#include <dlfcn.h>
#include <setjmp.h>
#include <unistd.h>

static sigjmp_buf target;
static _Thread_local volatile int armed;
static void (*register_cancel)(__pthread_unwind_buf_t *);

static void jump(int number) { siglongjmp(target, number); }

/* The library calls this as a wait in the kernel begins. */
void __pthread_register_cancel(__pthread_unwind_buf_t *catcher) {
  if (!register_cancel) register_cancel = dlsym(RTLD_NEXT, "__pthread_register_cancel");
  if (armed) {
    armed = 0;
    OK(raise(SIGUSR1));
  }
  register_cancel(catcher);
}

static __attribute__((noinline)) void spoil_stack(void) {
  char junk[4096];
  memset(junk, 0x55, sizeof junk);
  __asm__ volatile("" : : "r"(junk) : "memory");
}

static void *wait_then_exit(void *never) {
  CHECK(gettid() > 0); /* so that it waits on its kernel thread */
  if (sigsetjmp(target, 1)) pthread_exit(never);
  spoil_stack();
  armed = 1;
  sem_wait(never);
  return NULL;
}

int main(void) {
  sem_t never;
  OK(sem_init(&never, 0, 0));
  install(SIGUSR1, jump, 0);
  CHECK(join(start(wait_then_exit, &never)) == &never);
}
