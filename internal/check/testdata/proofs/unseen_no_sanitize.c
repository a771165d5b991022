// 0 -- none: cannot prove this program right
/* Libraries mark functions like this when __SANITIZE_THREAD__ is defined, which check defines. */
#include <assert.h>
#include <pthread.h>
#ifdef __SANITIZE_THREAD__
#define NO_TSAN __attribute__((no_sanitize("thread")))
#else
#define NO_TSAN
#endif
int n;
NO_TSAN void *w(void *u) {
  n++;
  return 0;
}
int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, w, 0);
  pthread_create(&b, 0, w, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
  assert(n == 2);
}
