/* A deleted key runs no destructor, and its values do not show through a new key. */
#include "check.h"

static void must_not_run(void *value) { CHECK(value == NULL); }

static void *replace_key(void *unused) {
  pthread_key_t key;
  OK(pthread_key_create(&key, must_not_run));
  OK(pthread_setspecific(key, "value"));
  OK(pthread_key_delete(key));
  RETURNS(EINVAL, pthread_key_delete(key));
  RETURNS(EINVAL, pthread_setspecific(key, "value"));
  OK(pthread_key_create(&key, must_not_run));
  CHECK(pthread_getspecific(key) == NULL);
  return unused;
}

int main(void) { in_thread(replace_key, NULL); }
