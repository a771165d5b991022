// says: thread 1 waits to lock mutex lock, which the main thread holds
#include "../common.h"

static pthread_mutex_t lock;

static void *locker(void *unused) {
  pthread_mutex_lock(&lock);
  return unused;
}

int main(void) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&lock, &attributes);
  pthread_mutex_lock(&lock);
  pthread_join(START(locker, 0), NULL);
}
