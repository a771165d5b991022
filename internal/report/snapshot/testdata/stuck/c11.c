// says: thread 1 waits to lock mutex lock, which the main thread holds
// says: Thread 1 \(locker\), created at c11.c:@create in main
// says: the main thread locked it at c11.c:@take in main
#include <threads.h>

static mtx_t lock;

static int locker(void *unused) { return mtx_lock(&lock) || unused; }

int main(void) {
  thrd_t thread;
  mtx_init(&lock, mtx_plain);
  mtx_lock(&lock);                    // @take
  thrd_create(&thread, locker, NULL); // @create
  thrd_join(thread, NULL);
}
