// 0 -- semantics: no bug found
// 0 -- both_forks: every schedule was covered
// 1 -- one_by_one: waits on semaphore set[1]
// 0 -- undone: every schedule was covered
// 1 -- not_undone: goposix: deadlock
// 0 -- passing_zero: no bug found
// 0 -- removed: no bug found
// 1 -- unguarded: data race on meals
// 1 -- shared_request: data race on request
// 2 -- half: waits for something from outside
#include "cases.h"
#include <sys/sem.h>
#include <sys/wait.h>

int set, meals;
struct sembuf request;

static int change(int index, int units, int flags) {
  return semop(set, &(struct sembuf){index, units, flags}, 1);
}

static void *eat_with_both(void *unused) {
  semop(set, (struct sembuf[]){{0, -1, 0}, {1, -1, 0}}, 2);
  meals++;
  semop(set, (struct sembuf[]){{0, 1, 0}, {1, 1, 0}}, 2);
  return unused;
}

static void *eat_in_turn(void *first) {
  change(!!first, -1, 0), change(!first, -1, 0);
  change(0, 1, 0), change(1, 1, 0);
  return NULL;
}

static void *eat_with_one(void *which) {
  change(!!which, -1, 0);
  meals++;
  change(!!which, 1, 0);
  return NULL;
}

static void *await_zero(void *unused) { return (void *)(long)(change(0, 0, 0) ? errno : 0); }
static void *use_request(void *unused) { return (void *)(long)semop(set, &request, 1); }

static void try_semantics(void) {
  unsigned short all[2];
  struct semid_ds about;
  assert(semop(set, (struct sembuf[]){{0, -1, 0}, {1, -2, IPC_NOWAIT}}, 2) == -1 &&
         errno == EAGAIN);
  assert(semctl(set, 0, GETALL, all) == 0 && all[0] == 1 && all[1] == 1);
  assert(change(2, 1, 0) == -1 && errno == EFBIG && change(0, 32767, 0) == -1 && errno == ERANGE);
  assert(semtimedop(set, &(struct sembuf){0, -2, 0}, 1, &(struct timespec){1, 0}) == -1 &&
         errno == EAGAIN);
  assert(semctl(set, 0, IPC_STAT, &about) == 0 && about.sem_nsems == 2);
  assert(semget(7, 1, 0600) == -1 && errno == ENOENT);
  int keyed = semget(7, 1, IPC_CREAT | 0600);
  assert(semget(7, 0, 0) == keyed && semget(7, 1, IPC_CREAT | IPC_EXCL) == -1 && errno == EEXIST);
  assert(semctl(keyed, 0, IPC_RMID) == 0 && semctl(keyed, 0, GETVAL) == -1 && errno == EINVAL);
  both(eat_with_both, eat_with_both, NULL);
}

int main(int argc, char **argv) {
  set = semget(IS("half") ? 7 : IPC_PRIVATE, 2, IPC_CREAT | 0600);
  semctl(set, 0, SETALL, (unsigned short[]){1, 1});
  if (IS("semantics")) try_semantics();
  if (IS("both_forks")) both(eat_with_both, eat_with_both, NULL);
  if (IS("one_by_one") || IS("unguarded")) {
    void *(*eat)(void *) = IS("unguarded") ? eat_with_one : eat_in_turn;
    pthread_t other = start(eat, argv);
    eat(NULL);
    join(other);
  }
  if (IS("undone") || IS("not_undone")) {
    if (fork() == 0) _exit(change(0, -1, IS("undone") ? SEM_UNDO : 0));
    change(0, -1, 0), change(0, 1, 0);
    wait(NULL);
  }
  if (IS("passing_zero") || IS("removed")) {
    pthread_t waiter = start(await_zero, NULL);
    while (semctl(set, 0, GETZCNT) == 0) sched_yield();
    IS("removed") ? semctl(set, 0, IPC_RMID) : change(0, -1, 0) + change(0, 1, 0);
    assert((long)join(waiter) == (IS("removed") ? EIDRM : 0));
  }
  if (IS("shared_request")) start(use_request, NULL), request.sem_op = 1, sleep(1);
  if (IS("half")) change(0, -2, 0);
}
