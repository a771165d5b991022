// Crashes of the program's own, and one inside the checker.
#include <stdint.h>
#include <sys/mman.h>

#include "../cases.h"

static _Atomic int counter;
static void *volatile wild = (void *)64;

static void *count(void *unused) {
  for (int i = 0; i < 2; i++) counter++;
  return unused;
}

int main(int argc, char **argv) {
  if (IS("variable")) *(int *)wild = 1;
  if (IS("mutex")) pthread_mutex_lock(wild);
  if (IS("text")) return strlen(wild);
  // The program may hide its own variables, and the checker then fails to sum them up.
  static _Alignas(1 << 16) char hidden[1 << 16] = {1};
  mprotect(hidden, sizeof hidden, PROT_NONE);
  both(count, count, NULL);
}
