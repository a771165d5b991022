// A process with one thread gains no other unless it waits for long, and the watcher does not keep
// a process alive.
#include "../common.h"

#include <assert.h>
#include <sys/stat.h>

static int kernel_threads(void) {
  struct stat tasks;
  stat("/proc/self/task", &tasks);
  return tasks.st_nlink - 2;
}

static void *outlive_main(void *unused) {
  usleep(A_WHILE_US);
  puts("ended");
  return unused;
}

int main(void) {
  sem_t *turn = shared_page();
  sem_init(turn, 1, 1);
  sem_wait(turn);
  usleep(A_WHILE_US);
  assert(kernel_threads() == 1);

  START(outlive_main, 0);
  if (fork() == 0) {
    assert(kernel_threads() == 1);
    sem_wait(turn); // for long, so that the child gets a watcher of its own
    fclose(stdout);
    pthread_exit(NULL);
  }
  usleep(A_WHILE_US / 2);
  sem_post(turn);
  int status;
  assert(wait(&status) > 0 && status == 0);
  pthread_exit(NULL);
}
