/* A futex call that cannot wait gets the kernel's answer. */
#include "futex.h"
#include <sys/mman.h>

static void *try_calls(void *unused) {
  static int words[2];
  void *gone = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int privacy = 0; privacy <= FUTEX_PRIVATE_FLAG; privacy += FUTEX_PRIVATE_FLAG) {
    int wait = FUTEX_WAIT | privacy;
    FAILS(EAGAIN, futex(words, wait, 1, NULL));
    FAILS(EFAULT, futex(gone, wait, 0, NULL));
    FAILS(EINVAL, futex((char *)words + 1, wait, 0, NULL));
    FAILS(EINVAL, futex(words, wait, 0, &(struct timespec){0, 1000000000}));
    FAILS(EINVAL, futex(words, wait, 0, &(struct timespec){-1, 0}));
    FAILS(ETIMEDOUT, futex(words, wait, 0, &(struct timespec){0, 0}));
    FAILS(EINVAL, syscall(SYS_futex, words, FUTEX_WAIT_BITSET | privacy, 0, NULL, NULL, 0));
    FAILS(EINVAL, futex((char *)words + 1, FUTEX_WAKE | privacy, 1, NULL));
    RETURNS(0, futex(words, FUTEX_WAKE | privacy, INT_MAX, NULL));
  }
  RETURNS(0, futex(gone, FUTEX_WAKE_PRIVATE, 1, NULL));
  return unused;
}

int main(void) { in_thread(try_calls, NULL); }
