/* A program gets PTHREAD_KEYS_MAX keys, then EAGAIN until it deletes one. */
#include "check.h"
#include <limits.h>

int main(void) {
  pthread_key_t key, extra;
  for (int i = 0; i < PTHREAD_KEYS_MAX; i++) OK(pthread_key_create(&key, NULL));
  RETURNS(EAGAIN, pthread_key_create(&extra, NULL));
  OK(pthread_key_delete(key));
  OK(pthread_key_create(&extra, NULL));
}
