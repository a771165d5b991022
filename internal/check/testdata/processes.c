// 0 -- private: every schedule was covered
// 0 -- mutex: every schedule was covered
// 0 -- condition: every schedule was covered
// 0 -- rwlock-barrier: no bug found
// 0 -- shm-open: no bug found
// 0 -- system-v: no bug found
// 0 -- named: no bug found
// 0 -- pipe: no bug found
// 0 -- stream: no bug found
// 0 -- sigpipe: no bug found
// 0 -- kill: no bug found
// 0 -- robust: no bug found
// 0 -- threads: no bug found
// 0 -- grandchild: no bug found
// 0 -- atfork: no bug found
// 0 -- prints: The runs gave 2 different outputs
// 1 --same-output -- prints: the output depends on the schedule
// 1 -- race: data race on shared->count
// 1 --races=off -- race: assertion failed: shared->count == 2
// 1 -- child-fails: process 2 fails the assertion
// 1 -- child-crashes: process 2 follows a null pointer
// 1 -- unclosed-pipe: waits on a pipe
// 1 -- orphan: Process 2
// 1 -- spin: it waits for shared->flag to change from 0
// 1 -- private-mutex: it was not initialised with PTHREAD_PROCESS_SHARED
// 1 -- private-semaphore: give sem_init a pshared of 1
// 1 -- global-semaphore: after fork each process has its own copy
// 1 -- global-signal: it is not in shared memory, so after fork each process has its own copy
// 1 -- global-lock: The mutex own_lock is not in shared memory
// 1 -- held-at-fork: that thread held it at the fork
// 1 --entry=enter --exit=leave -- test-and-set: bounded waiting   fails  (process
// 2 -- bomb: starts more than 256 processes
// 2 -- exec: runs another program (execlp)
// 2 -- semget: uses System V semaphores (semget)
// 2 -- handled: sends a signal that does not simply end its target
#include "cases.h"

#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/wait.h>

struct shared {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  pthread_rwlock_t rwlock;
  pthread_barrier_t barrier;
  sem_t units;
  atomic_int flag;
  int count;
} * shared;
pthread_mutex_t own_lock = PTHREAD_MUTEX_INITIALIZER;
sem_t own_units;
int own, ends[2];
__thread int local;

#define CHILD(...)                                                                                 \
  ({                                                                                               \
    pid_t child = fork();                                                                          \
    if (child == 0) {                                                                              \
      __VA_ARGS__;                                                                                 \
      exit(0);                                                                                     \
    }                                                                                              \
    child;                                                                                         \
  })
#define BOTH(...)                                                                                  \
  ({                                                                                               \
    pid_t other = CHILD(__VA_ARGS__);                                                              \
    __VA_ARGS__;                                                                                   \
    assert(status_of(other) == 0);                                                                 \
  })

static int status_of(pid_t child) {
  int status;
  assert(waitpid(child, &status, 0) == child);
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void *map(int fd) {
  return mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE,
              MAP_SHARED | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);
}

#define SHARE(kind, object, ...)                                                                   \
  pthread_##kind##attr_t kind##_attributes;                                                        \
  pthread_##kind##attr_init(&kind##_attributes);                                                   \
  pthread_##kind##attr_setpshared(&kind##_attributes, PTHREAD_PROCESS_SHARED);                     \
  pthread_##kind##_init(&shared->object, &kind##_attributes, ##__VA_ARGS__)

static void add(sem_t *guard) { sem_wait(guard), shared->count++, sem_post(guard); }
static void take(void) { pthread_mutex_lock(&own_lock); }
static void give(void) { pthread_mutex_unlock(&own_lock); }
static void enter(void) {
  while (atomic_exchange(&shared->flag, 1)) continue;
}
static void leave(void) { shared->flag = 0; }
static void ignore(int signal) {}

THREAD(bump, LOCKED(own_lock, own++))
THREAD(fork_here, int mine = 1; BOTH(mine++; ++*(int *)argument; assert(mine == 2)))

static void sound(char **argv) {
  if (IS("private")) {
    int on_stack = 0, *on_heap = calloc(1, sizeof *on_heap);
    BOTH(own++, local++, on_stack++, ++*on_heap; assert(own + local + on_stack + *on_heap == 4);
         free(on_heap));
    assert(status_of(CHILD(_exit(getppid() != getpid() ? 3 : 0))) == 3 && wait(NULL) == -1 &&
           errno == ECHILD);
  }
  if (IS("mutex")) BOTH(LOCKED(shared->lock, shared->count++)), assert(shared->count == 2);
  if (IS("condition")) {
    CHILD(LOCKED(shared->lock, shared->count = 1; pthread_cond_signal(&shared->changed)));
    LOCKED(shared->lock, while (!shared->count) pthread_cond_wait(&shared->changed, &shared->lock));
  }
  if (IS("rwlock-barrier"))
    BOTH(pthread_rwlock_wrlock(&shared->rwlock), shared->count++,
         pthread_rwlock_unlock(&shared->rwlock);
         pthread_barrier_wait(&shared->barrier); assert(shared->count == 2));
  if (IS("shm-open")) {
    int fd = shm_open("/goposix-check", O_CREAT | O_EXCL | O_RDWR, 0600);
    assert(ftruncate(fd, sizeof *shared) == 0);
    sem_init(&((struct shared *)map(fd))->units, 1, 1);
    BOTH(shared = map(shm_open("/goposix-check", O_RDWR, 0)); add(&shared->units)),
        assert(shared->count == 2);
  }
  if (IS("system-v")) {
    sem_t *guard = &shared->units;
    BOTH(shared = shmat(shmget(77, sizeof *shared, IPC_CREAT | 0600), NULL, 0); add(guard)),
        assert(shared->count == 2);
  }
  if (IS("named"))
    BOTH(add(sem_open("/goposix-check", O_CREAT, 0600, 1))), assert(shared->count == 2);
  if (IS("pipe") || IS("stream") || IS("unclosed-pipe")) {
    char text[8] = "";
    CHILD(shared->count = 1; dup2(ends[1], STDOUT_FILENO); puts("hello"));
    if (!IS("unclosed-pipe")) close(ends[1]);
    if (IS("stream")) fgets(text, sizeof text, fdopen(ends[0], "r"));
    while (!IS("stream") && read(ends[0], text + strlen(text), 1) > 0) continue;
    assert(strcmp(text, "hello\n") == 0 && shared->count == 1);
    wait(NULL);
  }
  if (IS("sigpipe")) close(ends[0]), assert(status_of(CHILD(write(ends[1], "x", 1))) == -SIGPIPE);
  if (IS("kill") || IS("robust")) {
    pid_t victim = CHILD(pthread_mutex_lock(&shared->lock); for (;;) sem_wait(&shared->units));
    assert(kill(victim, SIGTERM) == 0 && status_of(victim) == -SIGTERM && kill(victim, 0) == -1);
    if (IS("robust")) pthread_mutex_lock(&shared->lock);
  }
  if (IS("threads")) {
    int mains = 0;
    BOTH(both(bump, bump, NULL); assert(own == 2));
    join(start(fork_here, &mains));
    assert(mains == 1);
  }
  if (IS("grandchild"))
    BOTH(pid_t inner = CHILD(add(&shared->units)); status_of(inner)), assert(shared->count == 2);
  if (IS("atfork")) pthread_atfork(take, give, give);
  if (IS("atfork") || IS("held-at-fork")) {
    pthread_t thread = start(bump, NULL);
    BOTH(take(), give());
    join(thread);
  }
  if (IS("prints")) puts("once"), BOTH(printf("%d\n", getpid() % 2));
}

static void broken(char **argv) {
  if (IS("race")) BOTH(shared->count++), assert(shared->count == 2);
  if (IS("child-fails")) CHILD(assert(shared->flag)), shared->flag = 1;
  if (IS("child-crashes")) CHILD(*(volatile int *)NULL = 1);
  if (IS("orphan")) CHILD(sem_wait(&shared->units), sem_wait(&shared->units));
  if (IS("spin")) status_of(CHILD(while (!shared->flag) continue));
  if (IS("private-mutex"))
    pthread_mutex_init(&shared->lock, NULL), BOTH(LOCKED(shared->lock, shared->count++));
  if (IS("private-semaphore")) sem_init(&shared->units, 0, 1), BOTH(add(&shared->units));
  if (IS("global-semaphore")) sem_init(&own_units, 1, 1), BOTH(sem_wait(&own_units));
  if (IS("global-signal"))
    sem_init(&own_units, 0, 0), CHILD(sem_post(&own_units)), sem_wait(&own_units);
  if (IS("global-lock")) BOTH(LOCKED(own_lock, shared->count++));
  if (IS("test-and-set")) BOTH(for (int i = 0; i < 8; i++) enter(), shared->count++, leave());
  while (IS("bomb")) fork();
  if (IS("exec")) CHILD(execlp("true", "true", NULL));
  if (IS("semget")) semget(IPC_PRIVATE, 1, 0600);
  if (IS("handled")) signal(SIGUSR1, ignore), kill(CHILD(pause()), SIGUSR1);
}

int main(int argc, char **argv) {
  shared = map(-1);
  SHARE(mutex, lock);
  SHARE(cond, changed);
  SHARE(rwlock, rwlock);
  SHARE(barrier, barrier, 2);
  pthread_mutexattr_setrobust(&mutex_attributes, PTHREAD_MUTEX_ROBUST);
  if (IS("robust")) pthread_mutex_init(&shared->lock, &mutex_attributes);
  sem_init(&shared->units, 1, 1);
  assert(pipe(ends) == 0);
  sound(argv);
  broken(argv);
}
