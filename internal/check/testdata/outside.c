// 2 -- fork: cannot check this program: it starts another process, other than with fork (vfork)
// 2 -- fork: outside.c:
// 1 -- signal: the main thread is ended by SIGUSR1
// 2 -- foreign: a named semaphore that another process makes
// 2 -- awaited: another process or a signal handler may be meant to post
// 2 -- handler: another process or a signal handler may be meant to post
// 2 -- kernel: it waits in a system call
// 1 -- unlinked: deadlock
// 0 -- private: no bug found
#include "cases.h"
#include <fcntl.h>
#include <signal.h>

#define NAME "/goposix-outside-test"

sem_t *named, quit;
int count, ends[2];

static void on_interrupt(int number) { sem_post(&quit); }

static void *add(void *unused) {
  sem_wait(named);
  count++;
  sem_post(named);
  return unused;
}

int main(int argc, char **argv) {
  if (IS("fork")) vfork();
  if (IS("signal")) pthread_kill(pthread_self(), SIGUSR1);
  named = sem_open(NAME, IS("foreign") ? 0 : O_CREAT, 0600, IS("private"));
  if (IS("unlinked")) sem_unlink(NAME);
  if (IS("handler")) sem_init(&quit, 0, 0), signal(SIGINT, on_interrupt), sem_wait(&quit);
  if (IS("kernel") && pipe(ends) == 0) fgetc(fdopen(ends[0], "r"));
  both(add, add, NULL);
}
