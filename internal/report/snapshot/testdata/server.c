// Hangs in a way that cannot be proved, until its input ends.
// says: The main thread\n  is in the system call read\n +at \S*server.c:@read in main\n
// says: Threads 1-3 \(serve\), created at \S*server.c:@create in main\n
// says: wait on condition variable work\n +at \S*server.c:@wait in next_job\n
// says: called from \S*server.c:@call in serve
// says: Thread 4 \(expire\).*\n  waits on semaphore never, with a deadline
// says: Thread 5 \(nap\).*\n  sleeps\n
#include "common.h"

static pthread_mutex_t lock;
static pthread_cond_t work;
static sem_t never;

__attribute__((noinline)) static void next_job(int worker) {
  pthread_mutex_lock(&lock);
  pthread_cond_wait(&work, &lock); // @wait
  exit(worker);
}

static void *serve(void *worker) {
  next_job((long)worker); // @call
  return NULL;
}

static void *expire(void *unused) {
  sem_timedwait(&never, &(struct timespec){.tv_sec = time(NULL) + 1000});
  return unused;
}

static void *nap(void *unused) {
  sleep(1000);
  return unused;
}

int main(void) {
  for (long i = 1; i <= 3; i++) START(serve, i); // @create
  START(expire, 0);
  START(nap, 0);
  return getchar() == 0; // @read
}
