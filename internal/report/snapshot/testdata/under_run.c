// Hangs and mistakes that only "goposix run" looks for. The argument chooses one.
#include "common.h"

#include <linux/futex.h>
#include <string.h>
#include <sys/sem.h>
#include <sys/syscall.h>

#define IS(name) (strcmp(argv[1], name) == 0)

static pthread_mutex_t a, b;
static pthread_cond_t changed;
static pthread_rwlock_t table;
static sem_t empty, started;
static int ends[2], word;
static char block[1 << 20];

static void Lock(pthread_mutex_t *mutex) { pthread_mutex_lock(mutex); }

static void *take_both(void *a_first) {
  Lock(a_first ? &a : &b);
  Lock(a_first ? &b : &a);
  pthread_mutex_unlock(&a), pthread_mutex_unlock(&b);
  return NULL;
}

static void *keep_a(void *unused) { return Lock(&a), unused; }
static void *drain(void *unused) { return read(ends[0], block, 1) ? unused : NULL; }

static void *idle(void *unused) {
  Lock(&a);
  sem_post(&started);
  pthread_cond_wait(&changed, &a);
  return unused;
}

static void wait_until(clockid_t waits_on, clockid_t reads, long nanoseconds) {
  struct timespec time;
  clock_gettime(reads, &time);
  time.tv_nsec = nanoseconds;
  sem_clockwait(&empty, waits_on, &time);
}

static void *post_soon(void *unused) {
  while (((unsigned *)&empty)[1] == 0) usleep(1000); // its count of waiters
  return sem_post(&empty), unused;
}

int main(int argc, char **argv) {
  sem_init(&empty, 0, IS("one-slot"));
  sem_init(&started, 0, 0);
  if (strstr(argv[1], "pipe") && pipe(ends) != 0) return 2;

  if (IS("full-pipe") && fork() == 0) return write(ends[1], block, sizeof block) < 0;
  if (IS("own-pipe")) pthread_join(START(drain, 0), NULL);
  if (IS("pipe-to-cat") && fork() == 0)
    dup2(ends[0], 0), close(ends[1]), execlp("cat", "cat", NULL);
  if (IS("slow-pipe") && fork() == 0) return usleep(A_WHILE_US), write(ends[1], "", 1) < 0;
  if (IS("slow-pipe")) drain(NULL);
  if (IS("input-and-pipe")) return getchar() == EOF;
  if (IS("futex")) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL);
  if (IS("system-v")) semop(semget(IPC_PRIVATE, 2, 0600), &(struct sembuf){1, -1, 0}, 1);
  if (IS("pipe-after-sleep")) usleep(400000), drain(NULL);
  if (IS("unlinked") || IS("linked")) {
    sem_t *named = sem_open(argv[argc - 1], O_CREAT, 0600, 0);
    if (IS("unlinked")) sem_unlink(argv[argc - 1]);
    sem_wait(named);
  }
  if (IS("one-slot")) sem_wait(&empty), sem_wait(&empty);
  if (IS("wrapper")) pthread_join(START(keep_a, 0), NULL), Lock(&a);

  if (IS("order"))
    for (long i = 0; i < 4; i++) pthread_join(START(take_both, i % 2), NULL);
  if (IS("destroyed")) {
    START(idle, 0), sem_wait(&started), Lock(&a);
    pthread_cond_destroy(&changed), pthread_cond_destroy(&changed);
  }
  if (IS("unheld")) pthread_rwlock_unlock(&table);
  if (IS("private") || IS("shared")) {
    sem_t *turn = shared_page();
    sem_init(turn, IS("shared"), 2);
    for (int i = 0; i < 2; i++)
      if (fork() == 0) return sem_wait(turn), Lock(&a), 0;
  }
  if (IS("past")) wait_until(CLOCK_REALTIME, CLOCK_MONOTONIC, 0);
  if (IS("future"))
    pthread_detach(START(post_soon, 0)), wait_until(CLOCK_MONOTONIC, CLOCK_REALTIME, 0);
  if (IS("range")) wait_until(CLOCK_REALTIME, CLOCK_REALTIME, 1500000000);
  if (IS("good-deadlines")) {
    wait_until(CLOCK_REALTIME, CLOCK_REALTIME, 0), wait_until(CLOCK_MONOTONIC, CLOCK_MONOTONIC, 0);
    sem_timedwait(&empty, &(struct timespec){0});
  }
  while (wait(NULL) > 0) continue;
}
