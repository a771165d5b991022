/* A program that needs executable stacks, as for nested functions, has them in every thread. */
/* TEST: flags -Wl,-z,execstack */
#include "check.h"

static void *call_trampoline(void *id) {
  void *get_id(void) { return id; }
  void *(*volatile trampoline)(void) = get_id;
  pause_us(100);
  CHECK(trampoline() == id);
  return NULL;
}

int main(void) { run_threads(40, call_trampoline); }
