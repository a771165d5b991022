// Every run must start from the same state, whatever the last one did. The exit status is a digest
// of that state, and main is void, so only a difference is a bug. A process that is not reset properly gives
// the same verdict, but only after starting the search again; see TestResetLeavesNothingBehind.
// 0 --schedules=100 -- memory: Its changes to files were thrown away
// 0 --schedules=20 -- process: no bug found
#include "cases.h"
#include <fcntl.h>
#include <fenv.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <time.h>

static int initialised = 5, zeroed;
static _Thread_local int local = 6;
static unsigned digest;

static void add(unsigned long value) { digest = digest * 31 + value % 251; }

static void *change(void *unused) {
  add(local++);
  add(fegetround());
  fesetround(FE_UPWARD);
  add(pthread_self());
  return unused;
}

void main(int argc, char **argv) {
  int process = IS("process");
  add(argv[1][0]++);
  add(initialised++ + zeroed++ + local++);
  add(time(NULL) + getpid() + rand());
  int *block = malloc(64), entropy;
  add((unsigned long)block + block[3]++);
  add(getenv("CHANGED") != NULL);
  setenv("CHANGED", "yes", 1);
  add(open("/dev/null", O_RDONLY));
  assert(getentropy(&entropy, sizeof entropy) == 0);
  add(entropy);
  add(fgetc(fopen("/dev/urandom", "r")));
  add(sem_open("/goposix-fresh-test", O_CREAT | O_EXCL, 0600, 0) == SEM_FAILED);

  FILE *log = fopen("log.txt", "a+");
  fputs("line\n", log);
  fflush(log);
  struct stat status;
  assert(stat("log.txt", &status) == 0 && status.st_size == 5);
  assert(remove("log.txt") == 0 && !fopen("log.txt", "r"));
  if (process) {
    add(access("fresh.c", F_OK) + umask(077));
    assert(chdir("/") == 0);
  }
  join(start(change, NULL));
  join(start(change, NULL));
  close(STDOUT_FILENO);
  exit(digest % 256);
}
