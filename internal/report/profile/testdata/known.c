// Programs whose counts and waits are known. The argument chooses one.
#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define IS(name) (strcmp(argv[1], name) == 0)
enum { THREADS = 4, HOLD_US = 50000 };

static pthread_mutex_t hot, forks[THREADS], *heap;
static pthread_rwlock_t table;
static pthread_cond_t more;
static pthread_barrier_t met;
static pthread_spinlock_t spin;
static sem_t items, started;
static long rounds = 1000;

static void in_threads(int count, void *(*work)(void *), void (*meanwhile)(void)) {
  pthread_t threads[count];
  for (long i = 0; i < count; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  if (meanwhile) meanwhile();
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static void *use_all(void *number) {
  for (long i = 0; i < rounds; i++) {
    pthread_mutex_lock(&hot), pthread_mutex_unlock(&hot);
    pthread_mutex_lock(&forks[(long)number]), pthread_mutex_unlock(&forks[(long)number]);
    pthread_mutex_lock(&heap[i]), pthread_mutex_unlock(&heap[i]);
    pthread_rwlock_rdlock(&table), pthread_rwlock_unlock(&table);
    pthread_spin_lock(&spin), pthread_spin_unlock(&spin);
    sem_post(&items), sem_wait(&items);
    if (i % 100 == 0) pthread_barrier_wait(&met);
  }
  return NULL;
}

static void Lock(pthread_mutex_t *mutex) { pthread_mutex_lock(mutex); }

static void *queue_up(void *unused) {
  pthread_setname_np(pthread_self(), "</script>\"\033<b>");
  Lock(&hot); // @waits </li></script><script>document.title = "broken"</script>
  pthread_mutex_unlock(&hot);
  return unused;
}

// Its first word is 3 once a thread has queued for it.
static void await_waiter(pthread_mutex_t *mutex) {
  while (__atomic_load_n((int *)mutex, __ATOMIC_RELAXED) != 3) usleep(1000);
}

static void keep_waiting(void) {
  await_waiter(&hot);
  usleep(HOLD_US);
  pthread_mutex_unlock(&hot);
}

static void *idle(void *unused) {
  pthread_mutex_lock(&forks[0]);
  sem_post(&started);
  pthread_cond_wait(&more, &forks[0]);
  pthread_mutex_unlock(&forks[0]);
  return unused;
}

static void give_work(void) {
  sem_wait(&started);
  pthread_mutex_lock(&forks[0]), pthread_mutex_unlock(&forks[0]);
  usleep(4 * HOLD_US);
  pthread_cond_signal(&more);
}

static void crash(void) { await_waiter(&hot), raise(SIGSEGV); }
static void stay(void) { await_waiter(&hot), puts("ready"), fflush(stdout), sleep(1000); }

static void count_signal(int number) { sem_post(number == SIGUSR1 ? &items : &started); }

int main(int argc, char **argv) {
  sem_init(&items, 0, 0);
  sem_init(&started, 0, 0);
  if (IS("counts")) {
    pthread_barrier_init(&met, NULL, THREADS);
    pthread_spin_init(&spin, 0);
    heap = calloc(rounds, sizeof *heap);
    for (long i = 0; i < rounds; i++) pthread_mutex_init(&heap[i], NULL);
    in_threads(THREADS, use_all, NULL);
    puts("done");
    return 7;
  }
  if (IS("waits")) {
    pthread_mutex_lock(&hot), pthread_mutex_unlock(&hot);
    Lock(&hot); // @holds
    in_threads(1, queue_up, keep_waiting);
    in_threads(1, idle, give_work);
  }
  if (IS("long")) {
    for (long i = atol(argv[argc - 1]); i > 0; i--) Lock(&hot), pthread_mutex_unlock(&hot);
  }
  if (IS("crash") || IS("deadlock") || IS("stay")) {
    Lock(&hot);
    in_threads(1, queue_up, IS("crash") ? crash : IS("stay") ? stay : NULL);
  }
  if (IS("children")) {
    sem_t *turn = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(turn, 1, 1);
    for (int child = 0; child < 3; child++) {
      if (fork() != 0) continue;
      for (int i = 0; i < 100; i++) sem_wait(turn), sem_post(turn);
      _exit(0);
    }
    while (wait(NULL) > 0) continue;
  }
  if (IS("signals")) { // its status is how often it got SIGUSR1 before SIGUSR2
    int count;
    signal(SIGUSR1, count_signal), signal(SIGUSR2, count_signal);
    puts("ready"), fflush(stdout);
    while (sem_trywait(&started) != 0) usleep(1000);
    return sem_getvalue(&items, &count), count;
  }
}
