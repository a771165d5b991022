// 0 --races=off -- fence: no bug found
// 2 -- exchange: inline assembly
#include "cases.h"

volatile int x, flag;

static void *publish(void *unused) {
  x = 100;
  __asm__ volatile("mfence" ::: "memory");
  flag = 1;
  return unused;
}

static void *observe(void *unused) {
  while (!flag) continue;
  assert(x == 100);
  return unused;
}

static void *exchange(void *unused) {
  int one = 1;
  __asm__ volatile("lock; xchgl %0, %1" : "+m"(flag), "+r"(one));
  return unused;
}

int main(int argc, char **argv) {
  if (IS("fence")) both(publish, observe, NULL);
  if (IS("exchange")) both(exchange, exchange, NULL);
}
