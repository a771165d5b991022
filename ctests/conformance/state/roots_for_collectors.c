/* The range from pthread_getattr_np holds thread-local variables and the values of the first keys.
 */
#include "check.h"

enum { KEYS = 20 };
static pthread_key_t keys[KEYS];
static _Thread_local char local[100];
static char object;

static void *scan(void *unused) {
  pthread_attr_t attributes;
  void *low;
  size_t size;
  OK(pthread_setspecific(keys[KEYS - 1], &object));
  OK(pthread_getattr_np(pthread_self(), &attributes));
  OK(pthread_attr_getstack(&attributes, &low, &size));
  CHECK((size_t)(local - (char *)low) < size);
  void **word = __builtin_frame_address(0), **end = (void **)((char *)low + size);
  while (word < end && *word != &object) word++;
  CHECK(word < end);
  return unused;
}

int main(void) {
  for (int i = 0; i < KEYS; i++) OK(pthread_key_create(&keys[i], NULL));
  run_threads(10, scan);
}
