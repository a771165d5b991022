/* Threads queued in the parent do not exist in the child: nothing is handed to them there. */
/* TEST: native */
#include "blocked.h"
#include "child.h"
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t sem;

static void *use_objects(void *unused) {
  OK(pthread_mutex_unlock(&lock));
  OK(pthread_mutex_trylock(&lock));
  OK(sem_post(&sem));
  OK(sem_trywait(&sem));
  pthread_t locker = start_blocked(lock_once, &lock), waiter = start_blocked(wait_once, &sem);
  OK(pthread_mutex_unlock(&lock));
  OK(sem_post(&sem));
  CHECK(join(locker) == NULL && join(waiter) == NULL);
  return unused;
}

int main(void) {
  OK(sem_init(&sem, 0, 0));
  OK(pthread_mutex_lock(&lock));
  pthread_t locker = start_blocked(lock_once, &lock), waiter = start_blocked(wait_once, &sem);
  OK(in_child(use_objects, NULL));
  OK(pthread_mutex_unlock(&lock));
  OK(sem_post(&sem));
  CHECK(join(locker) == NULL && join(waiter) == NULL);
}
