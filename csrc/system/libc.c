#include "libc.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <string.h>

gpx_libc_functions gpx_libc;
bool gpx_libc_found;

/* Before glibc 2.36, RTLD_NEXT finds the oldest version of a function. These have changed since. */
static const char *current_version(const char *name) {
#if defined(__x86_64__)
  if (strncmp(name, "posix_spawn", strlen("posix_spawn")) == 0) return "GLIBC_2.15";
#endif
  return !strcmp(name, "pthread_kill") || !strcmp(name, "timer_create") ? "GLIBC_2.34" : NULL;
}

void *gpx_find_in_libc(const char *name) {
  static enum { UNKNOWN, AFTER_US, BEFORE_US } libc_lies;
  if (libc_lies == UNKNOWN) libc_lies = dlsym(RTLD_NEXT, "pthread_create") ? AFTER_US : BEFORE_US;
  /* RTLD_DEFAULT could find our own function. */
  void *from = libc_lies == AFTER_US ? RTLD_NEXT : dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);
  const char *version = current_version(name);
  return (version ? dlvsym(from, name, version) : NULL) ?: dlsym(from, name);
}

void gpx_find_libc(void) {
#define LIBC_FIND(name) gpx_libc.name = gpx_find_in_libc(#name);
  LIBC_FUNCTIONS(LIBC_FIND)
  gpx_libc_found = true;
}

void *__libc_malloc(size_t size);

bool gpx_malloc_is_replaced(void) {
  void *(*volatile in_use)(size_t) = __real_malloc; /* a compiler takes two functions to differ */
  return in_use != __libc_malloc;
}
