/* The forking thread keeps its identity and keys in the child, which ends when it does. */
/* TEST: native */
#include "child.h"
#include "relay.h"

static pthread_key_t key;
static atomic_int *destroyed;

static void count(void *value) {
  (void)value;
  ++*destroyed;
}

static void *fork_and_end(void *exits) {
  pthread_t self = pthread_self();
  *destroyed = 0;
  OK(pthread_setspecific(key, &key));
  pid_t child = fork();
  if (child == 0) {
    run_relay(NULL);
    CHECK(pthread_equal(self, pthread_self()) && pthread_getspecific(key) == &key);
    if (exits) pthread_exit(NULL);
    return NULL;
  }
  OK(reap(child));
  RETURNS(1, *destroyed);
  return NULL;
}

int main(void) {
  destroyed = map_page(MAP_SHARED);
  OK(pthread_key_create(&key, count));
  in_thread(fork_and_end, NULL);
  in_thread(fork_and_end, &key);
  fork_and_end(&key);
}
