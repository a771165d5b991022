/* Each thread has its own value, which starts null and survives blocking. */
#include "check.h"

enum { KEYS = 100 };
static pthread_key_t keys[KEYS];

static void *use_keys(void *unused) {
  char mine[KEYS];
  for (int i = 0; i < KEYS; i++) {
    CHECK(pthread_getspecific(keys[i]) == NULL);
    mine[i] = 0;
    OK(pthread_setspecific(keys[i], &mine[i]));
  }
  for (int i = 0; i < KEYS; i++) {
    if (i % 10 == 0) pause_us(100);
    CHECK(pthread_getspecific(keys[i]) == &mine[i]);
  }
  return unused;
}

int main(void) {
  for (int i = 0; i < KEYS; i++) OK(pthread_key_create(&keys[i], NULL));
  OK(pthread_setspecific(keys[0], keys));
  for (int wave = 0; wave < 3; wave++) run_threads(8, use_keys);
  CHECK(pthread_getspecific(keys[0]) == keys);
}
