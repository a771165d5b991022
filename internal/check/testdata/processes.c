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
// 1 -- handled: The handler of SIGUSR1 ran before process 2 began to wait
#include "cases.h"

#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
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

static int status_of(pid_t child) {
  int status;
  assert(waitpid(child, &status, 0) == child);
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void *map(int fd) {
  return mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE,
              MAP_SHARED | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);
}

static void add(sem_t *guard) { sem_wait(guard), shared->count++, sem_post(guard); }
static void take(void) { pthread_mutex_lock(&own_lock); }
static void give(void) { pthread_mutex_unlock(&own_lock); }
static void enter(void) {
  while (atomic_exchange(&shared->flag, 1)) continue;
}
static void leave(void) { shared->flag = 0; }
static void ignore(int signal) {}

static void *bump(void *unused) {
  pthread_mutex_lock(&own_lock);
  own++;
  pthread_mutex_unlock(&own_lock);
  return unused;
}

static pid_t in_child(void (*work)(void)) {
  pid_t child = fork();
  if (child != 0) return child;
  work();
  exit(0);
}

static void in_both(void (*work)(void)) {
  pid_t other = in_child(work);
  work();
  assert(status_of(other) == 0);
}

static void count_in_both(void (*work)(void)) {
  in_both(work);
  assert(shared->count == 2);
}

static int *on_stack, *on_heap;

static void change_copies(void) {
  own++, local++, ++*on_stack, ++*on_heap;
  assert(own + local + *on_stack + *on_heap == 4);
  free(on_heap);
}

static void *fork_here(void *mains) {
  int mine = 1;
  pid_t child = fork();
  mine++, ++*(int *)mains;
  assert(mine == 2);
  if (child == 0) exit(0);
  assert(status_of(child) == 0);
  return NULL;
}

static void count(void) { shared->count++; }
static void count_with_units(void) { add(&shared->units); }
static void count_with_name(void) { add(sem_open("/goposix-check", O_CREAT, 0600, 1)); }
static void count_in_child(void) { status_of(in_child(count_with_units)); }
static void count_with_own_lock(void) { take(), count(), give(); }

static void count_with_mutex(void) {
  pthread_mutex_lock(&shared->lock);
  count();
  pthread_mutex_unlock(&shared->lock);
}

static void count_and_signal(void) {
  pthread_mutex_lock(&shared->lock);
  count();
  pthread_cond_signal(&shared->changed);
  pthread_mutex_unlock(&shared->lock);
}

static void count_and_meet(void) {
  pthread_rwlock_wrlock(&shared->rwlock);
  count();
  pthread_rwlock_unlock(&shared->rwlock);
  pthread_barrier_wait(&shared->barrier);
  assert(shared->count == 2);
}

static void count_in_named_memory(void) {
  shared = map(shm_open("/goposix-check", O_RDWR, 0));
  add(&shared->units);
}

static void count_in_segment(void) {
  sem_t *guard = &shared->units;
  shared = shmat(shmget(77, sizeof *shared, IPC_CREAT | 0600), NULL, 0);
  add(guard);
}

static void count_in_section(void) {
  for (int i = 0; i < 8; i++) enter(), count(), leave();
}

static void greet(void) {
  count();
  dup2(ends[1], STDOUT_FILENO);
  puts("hello");
}

static void wait_for_ever(void) {
  for (;;) sem_wait(&shared->units);
}

static void hold_for_ever(void) { pthread_mutex_lock(&shared->lock), wait_for_ever(); }
static void tell_parentage(void) { _exit(getppid() != getpid() ? 3 : 0); }
static void write_byte(void) { write(ends[1], "x", 1); }
static void bump_twice(void) { both(bump, bump, NULL), assert(own == 2); }
static void take_and_give(void) { take(), give(); }
static void print_parity(void) { printf("%d\n", getpid() % 2); }
static void expect_flag(void) { assert(shared->flag); }
static void follow_null(void) { *(volatile int *)NULL = 1; }
static void take_own_unit(void) { sem_wait(&own_units); }
static void post_own_unit(void) { sem_post(&own_units); }
static void run_true(void) { execlp("true", "true", NULL); }
static void await_signal(void) { pause(); }

static void await_flag(void) {
  while (!shared->flag) continue;
}

static void sound(char **argv) {
  if (IS("private")) {
    int mine = 0;
    on_stack = &mine;
    on_heap = calloc(1, sizeof *on_heap);
    in_both(change_copies);
    assert(status_of(in_child(tell_parentage)) == 3 && wait(NULL) == -1 && errno == ECHILD);
  }
  if (IS("mutex")) count_in_both(count_with_mutex);
  if (IS("condition")) {
    in_child(count_and_signal);
    pthread_mutex_lock(&shared->lock);
    while (!shared->count) pthread_cond_wait(&shared->changed, &shared->lock);
    pthread_mutex_unlock(&shared->lock);
  }
  if (IS("rwlock-barrier")) count_in_both(count_and_meet);
  if (IS("shm-open")) {
    int fd = shm_open("/goposix-check", O_CREAT | O_EXCL | O_RDWR, 0600);
    assert(ftruncate(fd, sizeof *shared) == 0);
    sem_init(&((struct shared *)map(fd))->units, 1, 1);
    count_in_both(count_in_named_memory);
  }
  if (IS("system-v")) count_in_both(count_in_segment);
  if (IS("named")) count_in_both(count_with_name);
  if (IS("pipe") || IS("stream") || IS("unclosed-pipe")) {
    char text[8] = "";
    in_child(greet);
    if (!IS("unclosed-pipe")) close(ends[1]);
    if (IS("stream")) fgets(text, sizeof text, fdopen(ends[0], "r"));
    while (!IS("stream") && read(ends[0], text + strlen(text), 1) > 0) continue;
    assert(strcmp(text, "hello\n") == 0 && shared->count == 1);
    wait(NULL);
  }
  if (IS("sigpipe")) close(ends[0]), assert(status_of(in_child(write_byte)) == -SIGPIPE);
  if (IS("kill") || IS("robust")) {
    pid_t victim = in_child(hold_for_ever);
    assert(kill(victim, SIGTERM) == 0 && status_of(victim) == -SIGTERM && kill(victim, 0) == -1);
    if (IS("robust")) pthread_mutex_lock(&shared->lock);
  }
  if (IS("threads")) {
    int mains = 0;
    in_both(bump_twice);
    join(start(fork_here, &mains));
    assert(mains == 1);
  }
  if (IS("grandchild")) count_in_both(count_in_child);
  if (IS("atfork")) pthread_atfork(take, give, give);
  if (IS("atfork") || IS("held-at-fork")) {
    pthread_t thread = start(bump, NULL);
    in_both(take_and_give);
    join(thread);
  }
  if (IS("prints")) puts("once"), in_both(print_parity);
}

static void broken(char **argv) {
  if (IS("race")) count_in_both(count);
  if (IS("child-fails")) in_child(expect_flag), shared->flag = 1;
  if (IS("child-crashes")) in_child(follow_null);
  if (IS("orphan")) in_child(wait_for_ever);
  if (IS("spin")) status_of(in_child(await_flag));
  if (IS("private-mutex")) pthread_mutex_init(&shared->lock, NULL), in_both(count_with_mutex);
  if (IS("private-semaphore")) sem_init(&shared->units, 0, 1), in_both(count_with_units);
  if (IS("global-semaphore")) sem_init(&own_units, 1, 1), in_both(take_own_unit);
  if (IS("global-signal")) sem_init(&own_units, 0, 0), in_child(post_own_unit), take_own_unit();
  if (IS("global-lock")) in_both(count_with_own_lock);
  if (IS("test-and-set")) in_both(count_in_section);
  while (IS("bomb")) fork();
  if (IS("exec")) in_child(run_true);
  if (IS("handled")) signal(SIGUSR1, ignore), kill(in_child(await_signal), SIGUSR1);
}

static void share_objects(int robustness) {
  pthread_mutexattr_t mutex;
  pthread_mutexattr_init(&mutex);
  pthread_mutexattr_setpshared(&mutex, PTHREAD_PROCESS_SHARED);
  pthread_mutexattr_setrobust(&mutex, robustness);
  pthread_mutex_init(&shared->lock, &mutex);
  pthread_condattr_t condition;
  pthread_condattr_init(&condition);
  pthread_condattr_setpshared(&condition, PTHREAD_PROCESS_SHARED);
  pthread_cond_init(&shared->changed, &condition);
  pthread_rwlockattr_t rwlock;
  pthread_rwlockattr_init(&rwlock);
  pthread_rwlockattr_setpshared(&rwlock, PTHREAD_PROCESS_SHARED);
  pthread_rwlock_init(&shared->rwlock, &rwlock);
  pthread_barrierattr_t barrier;
  pthread_barrierattr_init(&barrier);
  pthread_barrierattr_setpshared(&barrier, PTHREAD_PROCESS_SHARED);
  pthread_barrier_init(&shared->barrier, &barrier, 2);
  sem_init(&shared->units, 1, 1);
}

int main(int argc, char **argv) {
  shared = map(-1);
  share_objects(IS("robust") ? PTHREAD_MUTEX_ROBUST : PTHREAD_MUTEX_STALLED);
  assert(pipe(ends) == 0);
  sound(argv);
  broken(argv);
}
