/* A library that needs kernel threads binds every thread when it is loaded, and those to come. */
/* TEST: chooses process */
/* TEST: no-glibc */
/* TEST: plugin ring_user.c */
/* TEST: binds uses io_uring_submit */
/* TEST: binds inherits the settings */
#include "blocked.h"
#include "kernel_id.h"
#include <dlfcn.h>

enum { THREADS = 20 };
static pthread_barrier_t loaded;
static int ids[2 * THREADS];
static atomic_int id_count;

static void *note_kernel_thread(void *unused) {
  pthread_barrier_wait(&loaded);
  int id = ids[id_count++] = kernel_id();
  pause_us(1000);
  RETURNS(id, kernel_id());
  return unused;
}

int main(void) {
  OK(pthread_barrier_init(&loaded, NULL, 2 * THREADS));
  pthread_t *before = start_threads(THREADS, note_kernel_thread);
  await_others_blocked();
  CHECK(dlopen(getenv("CTEST_PLUGIN"), RTLD_LAZY));
  run_threads(THREADS, note_kernel_thread);
  join_threads(THREADS, before);
  for (int i = 0; i < id_count; i++)
    for (int j = 0; j < i; j++) CHECK(ids[i] != ids[j]);
}
