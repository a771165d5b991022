/* Destructors run in the ending thread, for values that are not null, for a limited number of
 * rounds. They may block. */
#include "check.h"
#include <limits.h>

static pthread_key_t plain, stubborn, cleared;
static pthread_t owner;
static int plain_runs, stubborn_runs;

static void destroy_plain(void *value) {
  CHECK(value == &plain && pthread_getspecific(plain) == NULL);
  pause_us(1000);
  CHECK(pthread_equal(owner, pthread_self()));
  plain_runs++;
}

static void set_again(void *value) {
  stubborn_runs++;
  OK(pthread_setspecific(stubborn, value));
}

static void *set_all(void *exits) {
  owner = pthread_self();
  OK(pthread_setspecific(plain, &plain));
  OK(pthread_setspecific(stubborn, &stubborn));
  OK(pthread_setspecific(cleared, &cleared));
  OK(pthread_setspecific(cleared, NULL));
  if (exits) pthread_exit(NULL);
  return NULL;
}

int main(void) {
  OK(pthread_key_create(&plain, destroy_plain));
  OK(pthread_key_create(&stubborn, set_again));
  OK(pthread_key_create(&cleared, destroy_plain));
  for (long exits = 0; exits < 2; exits++) {
    plain_runs = stubborn_runs = 0;
    in_thread(set_all, (void *)exits);
    RETURNS(1, plain_runs);
    RETURNS(PTHREAD_DESTRUCTOR_ITERATIONS, stubborn_runs);
  }
}
