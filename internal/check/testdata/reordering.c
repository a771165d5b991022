// 1 --races=off -- peterson: assertion failed: inside++ == 0
// 1 --races=off -- peterson: (buffered)
// 1 --races=off --memory=tso --schedules=10000 -- peterson: assertion failed
// 0 --races=off --memory=sc -- peterson: no bug found
// 0 --races=off -DBARRIER=__sync_synchronize() -- peterson: no bug found
// 1 --races=off -- flag: assertion failed: x == 100
// 1 --races=off -- flag: overtakes an earlier one
// 0 --races=off --memory=tso -- flag: no bug found
// 0 --races=off -DBARRIER=__sync_synchronize() -- flag: no bug found
// 1 -- weak: fails spuriously
#include "cases.h"

#ifndef BARRIER
#define BARRIER
#endif

volatile int wants[2], turn, inside, x, flag;

static void compete(int self) {
  wants[self] = 1;
  BARRIER;
  turn = !self;
  BARRIER;
  while (wants[!self] && turn == !self) continue;
  assert(inside++ == 0);
  inside--;
  BARRIER;
  wants[self] = 0;
}

static void *first(void *unused) {
  compete(0);
  return unused;
}

static void *second(void *unused) {
  compete(1);
  return unused;
}

static void *publish(void *unused) {
  x = 100;
  BARRIER;
  flag = 1;
  return unused;
}

static void *observe(void *unused) {
  while (!flag) continue;
  BARRIER;
  assert(x == 100);
  return unused;
}

static void *swap(void *unused) {
  int old = 0;
  assert(__atomic_compare_exchange_n(&x, &old, 0, 1, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
  return unused;
}

int main(int argc, char **argv) {
  if (IS("peterson")) both(first, second, NULL);
  if (IS("flag")) both(publish, observe, NULL);
  if (IS("weak")) both(swap, swap, NULL);
}
