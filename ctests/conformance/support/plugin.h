/* Loads a library with thread-local variables, again and again, under threads that are parked. */
#ifndef PLUGIN_H
#define PLUGIN_H

#include "crowd.h"
#include <dlfcn.h>

enum { LOADS = 3 };
static void *plugin;
static void (*check_models)(long id, void (*wait)(void));

static inline void reload(void) {
  if (plugin) OK(dlclose(plugin));
  CHECK(plugin = dlopen(getenv("CTEST_PLUGIN"), RTLD_NOW));
  CHECK(check_models = dlsym(plugin, "check_models"));
}

static inline void *use_plugin(void *id) {
  check_models((long)id, meet);
  return NULL;
}

static inline void *use_each_load(void *id) {
  for (long load = 0; load < LOADS; load++) {
    meet();
    if ((long)id == load) reload();
    meet();
    use_plugin(id);
  }
  return NULL;
}

static inline void brief_pause(void) { pause_us(100); }

static inline void check_plugin(void) {
  run_threads(CROWD, use_each_load);
  check_models(-1, brief_pause);
  run_threads(CROWD, use_plugin);
  reload(); /* while the blocks are unused */
  run_threads(CROWD, use_plugin);
  check_models(-1, brief_pause);
}

#endif
