// Litmus tests of x86-TSO. Each assertion says that the outcome in question does not come, so it
// fails where x86 allows that.
// 1 --exhaustive --memory=tso -- SB: assertion failed
// 0 --exhaustive --memory=tso -- SB-fences: every schedule was covered
// 0 --exhaustive --memory=tso -- SB-exchanges: every schedule was covered
// 1 --exhaustive --memory=tso -- SB-forwarded: assertion failed
// 0 --exhaustive --memory=tso -- MP: every schedule was covered
// 0 --exhaustive --memory=tso -- LB: every schedule was covered
// 0 --exhaustive --memory=tso --schedules=100000 -- IRIW: every schedule was covered
// 0 --exhaustive --memory=tso -- WRC: every schedule was covered
// 1 --exhaustive --memory=tso -- RWC: assertion failed
// 0 --exhaustive --memory=tso -- RWC-fence: every schedule was covered
// 0 --exhaustive --memory=tso -- n4b: every schedule was covered
// 0 --exhaustive --memory=tso -- n5: every schedule was covered
// 1 --exhaustive --memory=tso -- n6: assertion failed
// 0 --exhaustive --memory=tso -- own-store: every schedule was covered
#include <stdatomic.h>

#include "cases.h"

// A step is an instruction, a variable and a digit. W writes the digit, R reads into that register, X
// exchanges for 1 and keeps the old value there, and F is mfence.
static const struct {
  const char *name, *threads[4], *registers;
  int final_x;
} tests[] = {
    {"SB", {"Wx1 Ry0", "Wy1 Rx1"}, "00"},
    {"SB-fences", {"Wx1 F-- Ry0", "Wy1 F-- Rx1"}, "00"},
    {"SB-exchanges", {"Xx2 Ry0", "Xy3 Rx1"}, "00"},
    {"SB-forwarded", {"Wx1 Rx0 Ry1", "Wy1 Ry2 Rx3"}, "1010"},
    {"MP", {"Wx1 Wy1", "Ry0 Rx1"}, "10"},
    {"LB", {"Rx0 Wy1", "Ry1 Wx1"}, "11"},
    {"IRIW", {"Wx1", "Wy1", "Rx0 Ry1", "Ry2 Rx3"}, "1010"},
    {"WRC", {"Wx1", "Rx0 Wy1", "Ry1 Rx2"}, "110"},
    {"RWC", {"Wx1", "Rx0 Ry1", "Wy1 Rx2"}, "100"},
    {"RWC-fence", {"Wx1", "Rx0 Ry1", "Wy1 F-- Rx2"}, "100"},
    {"n4b", {"Rx0 Wx1", "Rx1 Wx2"}, "21"},
    {"n5", {"Wx1 Rx0", "Wx2 Rx1"}, "21"},
    {"n6", {"Wx1 Rx0 Ry1", "Wy2 Wx2"}, "10", 1},
    {"own-store", {"Wx1 Rx0", "Wy1"}, "0"},
};

static int x, y;

// On x86 these orders compile to plain moves. Returns the registers, a byte for each.
static void *execute(void *steps) {
  long found = 0;
  for (const char *step = steps;; step += 4) {
    int *variable = step[1] == 'x' ? &x : &y;
    int digit = step[2] - '0';
    if (*step == 'W') __atomic_store_n(variable, digit, __ATOMIC_RELEASE);
    if (*step == 'R') found |= (long)__atomic_load_n(variable, __ATOMIC_ACQUIRE) << 8 * digit;
    if (*step == 'X')
      found |= (long)__atomic_exchange_n(variable, 1, __ATOMIC_SEQ_CST) << 8 * digit;
    if (*step == 'F') atomic_thread_fence(memory_order_seq_cst);
    if (!step[3]) return (void *)found;
  }
}

int main(int argc, char **argv) {
  int test = 0, count = 0;
  while (!IS(tests[test].name)) test++;
  pthread_t threads[4];
  for (; count < 4 && tests[test].threads[count]; count++)
    pthread_create(&threads[count], NULL, execute, (void *)tests[test].threads[count]);
  long found = 0;
  while (count > 0) found |= (long)join(threads[--count]);
  int comes = !tests[test].final_x || x == tests[test].final_x;
  for (int i = 0; tests[test].registers[i]; i++)
    comes &= (found >> 8 * i & 0xff) == tests[test].registers[i] - '0';
  assert(!comes);
}
