/* The first reader locks the room and the last one unlocks it. POSIX leaves that undefined for a
 * default mutex, but glibc allows it and course programs rely on it. */
#include "check.h"

enum { THREADS = 6, WRITERS = 2, ROUNDS = 2000 };
static pthread_mutex_t room = PTHREAD_MUTEX_INITIALIZER, door = PTHREAD_MUTEX_INITIALIZER;
static int readers;
static volatile long left_page, right_page;

static void write_pages(void) {
  CHECK(pthread_mutex_lock(&room) == 0);
  left_page++;
  sched_yield();
  right_page++;
  CHECK(pthread_mutex_unlock(&room) == 0);
}

static void read_pages(void) {
  pthread_mutex_lock(&door);
  if (++readers == 1) CHECK(pthread_mutex_lock(&room) == 0);
  pthread_mutex_unlock(&door);
  sched_yield();
  CHECK(left_page == right_page);
  pthread_mutex_lock(&door);
  if (--readers == 0) CHECK(pthread_mutex_unlock(&room) == 0);
  pthread_mutex_unlock(&door);
}

static void *visit(void *id) {
  for (int round = 0; round < ROUNDS; round++) (long)id < WRITERS ? write_pages() : read_pages();
  return NULL;
}

int main(void) {
  run_threads(THREADS, visit);
  CHECK(right_page == WRITERS * ROUNDS);
}
