/* Threads go on using main's variables after pthread_exit in main. POSIX leaves that undefined,
 * but tutorials do it and glibc lets them on x86-64. */
/* TEST: no-glibc */
#include "blocked.h"

enum { COUNT = 200 };

static void *check_later(void *pointer) {
  const volatile int *numbers = pointer;
  for (int round = 0; round < 3; round++) {
    await_others_blocked();
    for (int i = 0; i < COUNT; i++) RETURNS(i, numbers[i]);
  }
  return NULL;
}

int main(void) {
  int numbers[COUNT];
  for (int i = 0; i < COUNT; i++) numbers[i] = i;
  start(check_later, numbers);
  pthread_exit(NULL);
}
