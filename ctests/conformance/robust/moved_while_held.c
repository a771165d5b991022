/* A robust mutex can be unlocked after mremap has moved it, wherever it is among those that its
 * thread holds. The others are still recovered when that thread ends. */
/* TEST: native */
#include "child.h"
#include "robust.h"

enum { OTHERS = 3, PAGE = 4096 };
static pthread_mutex_t others[OTHERS];
static int protocol;

/* Leaves the old address reserved, so that a use of it faults. */
static void *move(void *old) {
  void *moved = mremap(old, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, map_page(MAP_PRIVATE));
  CHECK(moved != MAP_FAILED);
  mmap(old, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  return moved;
}

static void *hold_and_move(void *place) {
  pthread_mutex_t *moving = map_page(MAP_SHARED);
  INIT_MUTEX(moving, .shared = 1, .robust = 1, .protocol = protocol);
  for (long i = 0; i <= OTHERS; i++) {
    if (i == (long)place) OK(pthread_mutex_lock(moving));
    if (i < OTHERS) OK(pthread_mutex_lock(&others[i]));
  }
  moving = move(moving);
  OK(pthread_mutex_unlock(moving));
  OK(pthread_mutex_unlock(&others[1]));
  OK(pthread_mutex_lock(moving));
  return moving;
}

int main(void) {
  for (protocol = PTHREAD_PRIO_NONE; protocol <= PTHREAD_PRIO_INHERIT; protocol++) {
    for (int i = 0; i < OTHERS; i++) INIT_MUTEX(&others[i], .robust = 1, .protocol = protocol);
    for (long place = 0; place <= OTHERS; place++) {
      void *moved = join(start(hold_and_move, (void *)place));
      RETURNS(EOWNERDEAD, (long)lock_and_repair(moved));
      for (int i = 0; i < OTHERS; i++)
        RETURNS(i == 1 ? 0 : EOWNERDEAD, (long)lock_and_repair(&others[i]));
    }
  }
}
