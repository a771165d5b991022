// Deadlocks, after it has given descriptor 2 to a file: stderr closes|redirects FILE
// With no arguments it is in a lock cycle until its input ends, and then changes its user.
#include "common.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *lock_twice(void *unused) {
  pthread_mutex_lock(&lock);
  pthread_mutex_lock(&lock);
  return unused;
}

int main(int count, char **arguments) {
  if (count == 3) {
    if (arguments[1][0] == 'c') close(2);
    int file = open(arguments[2], O_WRONLY);
    if (arguments[1][0] == 'r') dup2(file, 2);
    lock_twice(NULL);
  }
  START(lock_twice, NULL);
  getchar();
  return seteuid(geteuid());
}
