/* A constructor may wait under dlopen's lock, for which other threads block inside libc. */
/* TEST: plugin waiting_constructor.c */
/* TEST: binds nothing */
#include "crowd.h"
#include <dlfcn.h>

static void *load(void *id) {
  meet();
  if ((long)id % 25) return NULL;
  void *plugin = dlopen(getenv("CTEST_PLUGIN"), RTLD_NOW);
  CHECK(plugin);
  RETURNS(1, *(int *)dlsym(plugin, "constructed"));
  return NULL;
}

int main(void) { run_threads(CROWD, load); }
