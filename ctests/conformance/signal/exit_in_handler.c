/* A handler may end its thread in the middle of a wait. The joiner gets the handler's result. */
#include "handler.h"
#include "objects.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t never;

static void leave(int number) { pthread_exit((void *)(long)number); }

static void end_during(thread_body *wait, void *object) {
  pthread_t thread = start_blocked(wait, object);
  OK(pthread_kill(thread, SIGUSR1));
  RETURNS(SIGUSR1, (long)join(thread));
}

int main(void) {
  install(SIGUSR1, leave, 0);
  OK(sem_init(&never, 0, 0));
  end_during(wait_once, &never);
  OK(pthread_mutex_lock(&lock));
  end_during(lock_once, &lock);
  OK(pthread_mutex_unlock(&lock));
  OK(in_thread(lock_once, &lock));
}
