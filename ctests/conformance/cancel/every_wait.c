/* Each waiting call that is a cancellation point acts on a request, pending or arriving later. */
#include "blocked.h"
#include "objects.h"
#include "waiters.h"
#include <unistd.h>

enum { PLACES = 11 };
static sem_t never, shared_never;
static pthread_cond_t shared_cond;
static pthread_t endless;
static int pending;

static void *block_at(void *place) {
  struct timespec far = ms_from_now(CLOCK_REALTIME, NEVER_MS);
  if (pending) OK(pthread_cancel(pthread_self()));
  OK(pthread_mutex_lock(&lock));
  pthread_cleanup_push(unlock_on_cancel, &lock);
  switch ((long)place) {
  case 0:
    pthread_cond_wait(&cond, &lock);
    break;
  case 1:
    pthread_cond_timedwait(&cond, &lock, &far);
    break;
  case 2:
    pthread_cond_clockwait(&cond, &lock, CLOCK_REALTIME, &far);
    break;
  case 3:
    pthread_cond_wait(&shared_cond, &lock);
    break;
  case 4:
    sem_wait(&never);
    break;
  case 5:
    sem_timedwait(&never, &far);
    break;
  case 6:
    sem_clockwait(&never, CLOCK_REALTIME, &far);
    break;
  case 7:
    sem_wait(&shared_never);
    break;
  case 8:
    pthread_join(endless, NULL);
    break;
  case 9:
    usleep(NEVER_MS * 1000);
    break;
  case 10:
    clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &far, NULL);
    break;
  }
  pthread_cleanup_pop(1);
  return NULL;
}

int main(void) {
  OK(sem_init(&never, 0, 0));
  OK(sem_init(&shared_never, 1, 0));
  init_cond(&shared_cond, CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
  endless = start(wait_once, &never);
  for (pending = 0; pending < 2; pending++)
    for (long place = 0; place < PLACES; place++) {
      pthread_t thread = (pending ? start : start_blocked)(block_at, (void *)place);
      if (!pending) OK(pthread_cancel(thread));
      CHECK(join(thread) == PTHREAD_CANCELED);
    }
  OK(sem_post(&never));
  join(endless);
  OK(pthread_cond_destroy(&cond));
  OK(pthread_cond_destroy(&shared_cond));
}
