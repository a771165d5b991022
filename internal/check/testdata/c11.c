// 0 -- locked: no bug found
// 1 -- unlocked: data race on count
#include <assert.h>
#include <string.h>
#include <threads.h>

mtx_t mutex;
cnd_t changed;
int count, locks;

static int add(void *unused) {
  if (locks) mtx_lock(&mutex);
  count++;
  cnd_signal(&changed);
  if (locks) mtx_unlock(&mutex);
  return -7;
}

int main(int argc, char **argv) {
  locks = strcmp(argv[1], "locked") == 0;
  mtx_init(&mutex, mtx_plain);
  cnd_init(&changed);
  thrd_t thread;
  thrd_create(&thread, add, NULL);
  mtx_lock(&mutex);
  while (count == 0) cnd_wait(&changed, &mutex);
  mtx_unlock(&mutex);
  int result;
  assert(thrd_join(thread, &result) == thrd_success && result == -7);
}
