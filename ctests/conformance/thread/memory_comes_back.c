/* The deep stacks of ended threads do not stay resident, whether joined or not, of whatever size.
 */
/* TEST: native */
#include "blocked.h"

enum { THREADS = 100, DEPTH = 1 << 20, MOST_KIB = 50 << 10 };
static pthread_barrier_t all_deep;

static void *go_deep(void *together) {
  volatile char frame[DEPTH];
  for (int i = 0; i < DEPTH; i += 4096) frame[i] = 1;
  if (together) pthread_barrier_wait(&all_deep);
  return (void *)(long)frame[0];
}

int main(void) {
  pthread_t threads[THREADS];
  pthread_attr_t attributes;
  OK(pthread_barrier_init(&all_deep, NULL, THREADS + 1) || pthread_attr_init(&attributes));
  for (int i = 0; i < THREADS; i++) threads[i] = start(go_deep, &all_deep);
  pthread_barrier_wait(&all_deep);
  EVENTUALLY(process_status("VmRSS:") < MOST_KIB);
  for (int i = 0; i < THREADS; i++) join(threads[i]);
  for (int i = 0; i < THREADS; i++) {
    OK(pthread_attr_setstacksize(&attributes, 2 * DEPTH + i * 20000));
    OK(pthread_create(threads, &attributes, go_deep, NULL));
    join(threads[0]);
  }
  CHECK(process_status("VmRSS:") < MOST_KIB);
}
