/* Values that the compiler keeps in registers across a call survive a wait. */
#include "check.h"

/* More of each kind than either architecture has registers for. */
#define EACH(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11)
#define LOAD(n)                                                                                    \
  long whole##n = wholes[n];                                                                       \
  double real##n = reals[n];
#define COMPARE(n) same &= (whole##n == wholes[n]) & (real##n == reals[n]);

static __attribute__((noinline)) int survive_wait(volatile long *wholes, volatile double *reals) {
  int same = 1;
  EACH(LOAD)
  pause_us(50);
  EACH(COMPARE)
  return same;
}

static void *hold_own_values(void *id) {
  long wholes[12];
  double reals[12];
  for (int round = 0; round < 20; round++) {
    for (int i = 0; i < LENGTH(wholes); i++)
      reals[i] = wholes[i] = (long)id * 10000 + round * 100 + i;
    CHECK(survive_wait(wholes, reals));
  }
  return NULL;
}

int main(void) { run_threads(8, hold_own_values); }
