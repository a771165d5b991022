/* crowd STACK_KIB MOST HOW [LIMIT AMOUNT WHEN]
 *
 * Starts threads until there are MOST or pthread_create gives EAGAIN, lets them all finish, and
 * does so again. They wait on a "semaphore" or a "pipe". Prints how many started each time.
 *
 * It can first allow itself so many "processes", or so many more MiB of "memory" or "data". WHEN
 * is "early", or "late" for after its first thread, when Go is running. */
#include "exhaust.h"
#include <unistd.h>

enum { UNUSED_USERS = 1 << 30 };

static sem_t gate;
static int ends[2];

static void *wait_on_semaphore(void *unused) {
  OK(sem_wait(&gate));
  return unused;
}

static void *wait_on_pipe(void *unused) {
  RETURNS(1, read(ends[0], &(char){0}, 1));
  return unused;
}

/* A cap on processes counts all of a user's threads, and does not bind root. So the program gets a
 * user, or failing that a user namespace, to itself. */
static void become_sole_user(void) {
  if (geteuid() == 0 ? setuid(UNUSED_USERS + getpid()) : unshare(CLONE_NEWUSER))
    SKIP("root, or user namespaces");
}

static void restrict_self(const char *limit, long amount, int late) {
  if (!strcmp(limit, "processes")) become_sole_user();
  if (late) in_thread(do_nothing, NULL);
  if (!strcmp(limit, "processes")) set_limit(RLIMIT_NPROC, amount);
  if (!strcmp(limit, "memory"))
    set_limit(RLIMIT_AS, (process_status("VmSize:") << 10) + (amount << 20));
  if (!strcmp(limit, "data"))
    set_limit(RLIMIT_DATA, (process_status("VmData:") << 10) + (amount << 20));
}

int main(int count, char **arguments) {
  CHECK(count >= 4);
  if (count == 7) restrict_self(arguments[4], atol(arguments[5]), !strcmp(arguments[6], "late"));
  int most = atoi(arguments[2]), piped = strcmp(arguments[3], "pipe") == 0;
  pthread_t *threads = calloc(most, sizeof *threads);
  pthread_attr_t attr;
  CHECK(threads);
  OK(pipe(ends));
  OK(sem_init(&gate, 0, 0));
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setstacksize(&attr, atol(arguments[1]) << 10));
  for (int round = 0; round < 2; round++) {
    int started = 0, error = 0;
    while (started < most && !error) {
      error = pthread_create(&threads[started], &attr, piped ? wait_on_pipe : wait_on_semaphore, 0);
      started += !error;
    }
    if (error) RETURNS(EAGAIN, error);
    pause_us(20000);
    for (int i = 0; i < started; i++) CHECK(piped ? write(ends[1], "", 1) == 1 : !sem_post(&gate));
    for (int i = 0; i < started; i++) CHECK(join(threads[i]) == NULL);
    printf("%d\n", started);
  }
}
