/* Rwlock attributes have their defaults, keep their values and refuse invalid ones. */
#include "attribute.h"

int main(void) {
  pthread_rwlockattr_t attr;
  OK(pthread_rwlockattr_init(&attr));
  CHECK_ATTRIBUTE(pthread_rwlockattr, &attr, pshared, PTHREAD_PROCESS_PRIVATE,
                  PTHREAD_PROCESS_SHARED);
  CHECK_ATTRIBUTE(pthread_rwlockattr, &attr, kind_np, PTHREAD_RWLOCK_PREFER_READER_NP,
                  PTHREAD_RWLOCK_PREFER_WRITER_NP, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
  OK(pthread_rwlockattr_destroy(&attr));
}
