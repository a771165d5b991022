/* A robust mutex that is unlocked through another mapping leaves its thread's list. */
/* TEST: native */
#include "child.h"
#include "robust.h"

static pthread_mutex_t kept;

static void *use_alias(void *unused) {
  pthread_mutex_t *first = map_page(MAP_SHARED), *second = mremap(first, 0, 4096, MREMAP_MAYMOVE);
  CHECK(second != MAP_FAILED);
  INIT_MUTEX(first, .shared = 1, .robust = 1);
  OK(pthread_mutex_lock(&kept));
  OK(pthread_mutex_lock(first));
  OK(pthread_mutex_unlock(second));
  OK(munmap(first, 4096)); /* were it still listed, the kernel would stop here */
  return unused;
}

int main(void) {
  INIT_MUTEX(&kept, .robust = 1);
  in_thread(use_alias, NULL);
  RETURNS(EOWNERDEAD, (long)lock_and_repair(&kept));
}
