/* A library whose constructor waits, and then needs the loader's recursive lock again. */
#include "relay.h"
#include <dlfcn.h>

int constructed;

__attribute__((constructor)) static void construct(void) {
  run_relay(NULL);
  for (int round = 0; round < 10; round++) {
    pause_us(500);
    void *again = dlopen("libc.so.6", RTLD_NOW);
    CHECK(again);
    OK(dlclose(again));
  }
  constructed++;
}
