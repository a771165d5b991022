#include "thread/task.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <stdlib.h>

gpx_libc_functions gpx_libc;
bool gpx_libc_found;

void *gpx_find_in_libc(const char *name) {
  static enum { UNKNOWN, AFTER_US, BEFORE_US } libc_lies;
  if (libc_lies == UNKNOWN) libc_lies = dlsym(RTLD_NEXT, "pthread_create") ? AFTER_US : BEFORE_US;
  /* RTLD_DEFAULT could find our own function. */
  return dlsym(libc_lies == AFTER_US ? RTLD_NEXT : dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD), name);
}

void gpx_find_libc(void) {
#define LIBC_FIND(name) gpx_libc.name = gpx_find_in_libc(#name);
  LIBC_FUNCTIONS(LIBC_FIND)
  gpx_find_binding_calls();
  gpx_libc_found = true;
}

void *__libc_malloc(size_t size);

bool gpx_malloc_is_replaced(void) {
  void *(*volatile in_use)(size_t) = __real_malloc; /* a compiler takes two functions to differ */
  return in_use != __libc_malloc;
}
