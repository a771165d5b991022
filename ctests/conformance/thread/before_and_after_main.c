/* Constructors and destructors can use threads, and a constructor's thread lives on into main. */
#include "objects.h"
#include "relay.h"

static sem_t gate;
static pthread_t early, first_identity;
static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static __attribute__((constructor)) void before(void) {
  first_identity = pthread_self();
  OK(pthread_mutex_lock(&lock));
  OK(sem_init(&gate, 0, 0));
  early = start(wait_once, &gate);
  run_relay(NULL);
}

static __attribute__((destructor)) void after(void) { run_relay(NULL); }

int main(void) {
  CHECK(pthread_equal(first_identity, pthread_self()));
  OK(pthread_mutex_unlock(&lock));
  OK(sem_post(&gate));
  CHECK(join(early) == NULL);
}
