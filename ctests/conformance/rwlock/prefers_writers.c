/* With writer preference, a waiting writer holds back new readers and goes before them. */
#include "blocked.h"
#include "objects.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static long written;

static void *write_value(void *unused) {
  OK(pthread_rwlock_wrlock(&lock));
  written++;
  OK(pthread_rwlock_unlock(&lock));
  return unused;
}

static void *read_value(void *unused) {
  OK(pthread_rwlock_rdlock(&lock));
  RETURNS(1, written);
  OK(pthread_rwlock_unlock(&lock));
  return unused;
}

static void check_writer_first(void) {
  written = 0;
  OK(pthread_rwlock_rdlock(&lock));
  pthread_t writer = start_blocked(write_value, NULL);
  RETURNS(EBUSY, in_thread(tryread_once, &lock));
  pthread_t reader = start_blocked(read_value, NULL);
  OK(pthread_rwlock_unlock(&lock));
  join(writer);
  join(reader);
}

int main(void) {
  check_writer_first();
  for (int sharing = 0; sharing < 2; sharing++) {
    init_rwlock(&lock, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP, sharing);
    check_writer_first();
  }
}
