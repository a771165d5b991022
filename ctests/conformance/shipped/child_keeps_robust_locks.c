/* A child neither releases nor relinks the robust mutexes that its parent holds (glibc bug 19402).
 */
/* TEST: native */
#include "child.h"
#include "robust.h"

enum { PARENTS, CHILDS, COUNT };
static pthread_mutex_t *locks;

static void *lock_own_and_exit(void *unused) {
  RETURNS(EPERM, pthread_mutex_unlock(&locks[PARENTS]));
  OK(pthread_mutex_lock(&locks[CHILDS]));
  pthread_exit(unused);
}

static void *hold_and_fork(void *unused) {
  OK(pthread_mutex_lock(&locks[PARENTS]));
  OK(in_child(lock_own_and_exit, NULL));
  RETURNS(EBUSY, in_thread(trylock_once, &locks[PARENTS]));
  RETURNS(EOWNERDEAD, (long)lock_and_repair(&locks[CHILDS]));
  return unused;
}

int main(void) {
  locks = map_page(MAP_SHARED);
  for (int i = 0; i < COUNT; i++) INIT_MUTEX(&locks[i], .robust = 1, .shared = 1);
  in_thread(hold_and_fork, NULL);
  RETURNS(EOWNERDEAD, (long)lock_and_repair(&locks[PARENTS]));
}
