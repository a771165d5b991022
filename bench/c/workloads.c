// The benchmark's workloads, in plain POSIX C.
//
//     workloads             lists them
//     workloads NAME SIZE   runs one for SIZE milliseconds ("parked": with SIZE threads)
//
// A run checks its own result and prints its figures as JSON. The file is also valid C++, and a
// peer's header may rename the calls.
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

#include "threads.h"

enum {
  CONTENDERS = 4,
  RING_THREADS = 503,
  BUFFER_SLOTS = 8,
  BROADCAST_WAITERS = 1000,
  BLOCKED_THREADS = 100,
  BATCH = 256, // operations between two looks at the clock
  END = -1,    // the item that follows the last
};

static void *echo(void *argument) { return argument; }

static long nothing(void) { return 1; }

static long create_join(void) {
  long created = 0;
  for (start_clock(); keep_going(created);) {
    for (int i = 0; i < BATCH / 8; i++, created++) {
      pthread_t thread;
      void *result;
      CHECK(pthread_create(&thread, NULL, echo, (void *)created) == 0);
      CHECK(pthread_join(thread, &result) == 0 && (long)result == created);
    }
  }
  stop_clock();
  return created;
}

// Mutexes

static struct CACHE_ALIGNED {
  pthread_mutex_t lock;
  long value;
} counter = {PTHREAD_MUTEX_INITIALIZER, 0};

static void *increment(void *unused) {
  (void)unused;
  long done = 0;
  while (keep_going(done)) {
    for (int i = 0; i < 16 * BATCH; i++, done++) {
      pthread_mutex_lock(&counter.lock);
      counter.value++;
      pthread_mutex_unlock(&counter.lock);
    }
  }
  return (void *)done;
}

static long count_with(long threads, void *(*body)(void *)) {
  long operations = time_threads(threads, body);
  CHECK(counter.value == operations);
  return operations;
}

static long lock_alone(void) { return count_with(1, increment); }
static long lock_contended(void) { return count_with(CONTENDERS, increment); }

#ifndef NO_PREEMPTION
static void *hog_lock(void *unused) {
  (void)unused;
  long done = 0;
  for (; keep_going(done); done++) {
    int64_t asked = now();
    pthread_mutex_lock(&counter.lock);
    int64_t waited = now() - asked;
    if (waited > figures.worst_wait) figures.worst_wait = waited;
    counter.value++;
    compute_for(5 * MICROSECOND);
    pthread_mutex_unlock(&counter.lock);
  }
  return (void *)done;
}

static long worst_wait(void) { return count_with(CONTENDERS, hog_lock); }

static struct CACHE_ALIGNED {
  pthread_rwlock_t lock;
  long value, copy;
} record = {PTHREAD_RWLOCK_INITIALIZER, 0, 0};

enum { OPERATIONS_PER_WRITE = 100 };

#ifndef unlock_reader
#define unlock_reader pthread_rwlock_unlock
#endif

static void *read_mostly(void *unused) {
  (void)unused;
  long done = 0;
  for (; keep_going(done); done += 10 * OPERATIONS_PER_WRITE) {
    for (int writes = 0; writes < 10; writes++) {
      for (int i = 1; i < OPERATIONS_PER_WRITE; i++) {
        pthread_rwlock_rdlock(&record.lock);
        CHECK(record.value == record.copy);
        unlock_reader(&record.lock);
      }
      pthread_rwlock_wrlock(&record.lock);
      record.copy = ++record.value;
      pthread_rwlock_unlock(&record.lock);
    }
  }
  return (void *)done;
}

static long rwlock(void) {
  long operations = time_threads(CONTENDERS, read_mostly);
  CHECK(record.value * OPERATIONS_PER_WRITE == operations);
  return operations;
}
#endif

// Condition variables

static struct CACHE_ALIGNED {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  long moves;
  bool over;
} game = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, false};

static void *take_turns(void *player) {
  for (long moves = 0;; moves++) {
    pthread_mutex_lock(&game.lock);
    while (!game.over && game.moves % 2 != (long)player)
      pthread_cond_wait(&game.changed, &game.lock);
    bool over = game.over = game.over || (moves % BATCH == BATCH - 1 && !keep_going(moves));
    if (!over) CHECK(game.moves++ == 2 * moves + (long)player);
    pthread_cond_signal(&game.changed);
    pthread_mutex_unlock(&game.lock);
    if (over) return (void *)moves;
  }
}

static long cond_pingpong(void) { return time_threads(2, take_turns); }

static struct CACHE_ALIGNED {
  pthread_mutex_t lock;
  pthread_cond_t not_full, not_empty;
  long items[BUFFER_SLOTS], puts, takes;
} buffer = {
    PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, {0}, 0, 0};

static void put(long item) {
  pthread_mutex_lock(&buffer.lock);
  while (buffer.puts - buffer.takes == BUFFER_SLOTS)
    pthread_cond_wait(&buffer.not_full, &buffer.lock);
  buffer.items[buffer.puts++ % BUFFER_SLOTS] = item;
  pthread_cond_signal(&buffer.not_empty);
  pthread_mutex_unlock(&buffer.lock);
}

static long take(void) {
  pthread_mutex_lock(&buffer.lock);
  while (buffer.puts == buffer.takes) pthread_cond_wait(&buffer.not_empty, &buffer.lock);
  long item = buffer.items[buffer.takes++ % BUFFER_SLOTS];
  pthread_cond_signal(&buffer.not_full);
  pthread_mutex_unlock(&buffer.lock);
  return item;
}

static void *produce(void *unused) {
  (void)unused;
  long sum = 0;
  while (keep_going(sum)) {
    for (long item = 0; item < BATCH; sum += item++) put(item);
  }
  put(END);
  return (void *)sum;
}

static void *consume(void *unused) {
  (void)unused;
  long sum = 0;
  for (long item; (item = take()) != END;) sum += item;
  return (void *)sum;
}

static long bounded_buffer(void) {
  start_clock();
  pthread_t *consumers = start_threads(CONTENDERS, consume);
  long produced = join_threads(CONTENDERS, start_threads(CONTENDERS, produce));
  CHECK(join_threads(CONTENDERS, consumers) == produced);
  stop_clock();
  return buffer.takes;
}

static struct CACHE_ALIGNED {
  pthread_mutex_t lock;
  pthread_cond_t news, all_waiting;
  long edition, waiting;
} crowd = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, 0};

static long crowd_size;

// Returns how many editions the thread saw.
static void *follow_news(void *unused) {
  (void)unused;
  long seen = 0;
  pthread_mutex_lock(&crowd.lock);
  for (;; seen++) {
    if (++crowd.waiting == crowd_size) pthread_cond_signal(&crowd.all_waiting);
    while (crowd.edition == seen) pthread_cond_wait(&crowd.news, &crowd.lock);
    if (crowd.edition == END) break;
  }
  pthread_mutex_unlock(&crowd.lock);
  return (void *)seen;
}

static void await_crowd(void) {
  pthread_mutex_lock(&crowd.lock);
  while (crowd.waiting < crowd_size) pthread_cond_wait(&crowd.all_waiting, &crowd.lock);
  pthread_mutex_unlock(&crowd.lock);
}

static pthread_t *gather_crowd(long threads) {
  crowd_size = threads;
  pthread_t *followers = start_threads(threads, follow_news);
  await_crowd();
  return followers;
}

static void publish(long edition) {
  pthread_mutex_lock(&crowd.lock);
  crowd.edition = edition;
  crowd.waiting = 0;
  pthread_cond_broadcast(&crowd.news);
  pthread_mutex_unlock(&crowd.lock);
}

static void dismiss_crowd(pthread_t *followers, long editions) {
  publish(END);
  CHECK(join_threads(crowd_size, followers) == editions * crowd_size);
}

static long broadcast(void) {
  pthread_t *followers = gather_crowd(BROADCAST_WAITERS);
  long editions = 0;
  for (start_clock(); keep_going(editions); await_crowd()) publish(++editions);
  stop_clock();
  dismiss_crowd(followers, editions);
  return editions * BROADCAST_WAITERS;
}

// Stays blocked until standard input ends, while the driver watches the process's CPU clock.
static long idle(void) {
  pthread_t *followers = gather_crowd(BLOCKED_THREADS);
  CHECK(write(STDOUT_FILENO, "\n", 1) == 1);
  CHECK(getchar() == EOF);
  dismiss_crowd(followers, 0);
  return 1;
}

static long parked(void) {
  long resident = process_status("VmRSS:"), page_tables = process_status("VmPTE:");
  start_clock();
  pthread_t *followers = gather_crowd(size);
  figures.resident_kib = process_status("VmRSS:") - resident;
  figures.page_table_kib = process_status("VmPTE:") - page_tables;
  figures.kernel_threads = process_status("Threads:");
  dismiss_crowd(followers, 0);
  stop_clock();
  return size;
}

// Barriers

static struct CACHE_ALIGNED {
  pthread_barrier_t barrier;
  // Two of each, since a fast thread writes the next round's while a slow one reads this round's.
  long reached[2][CONTENDERS];
  bool last[2];
} rounds;

static void *keep_step(void *argument) {
  long self = (long)argument;
  for (long round = 1;; round++) {
    rounds.reached[round % 2][self] = round;
    if (self == 0 && round % BATCH == 0) rounds.last[round % 2] = !keep_going(round);
    pthread_barrier_wait(&rounds.barrier);
    CHECK(rounds.reached[round % 2][(self + 1) % CONTENDERS] == round);
    if (rounds.last[round % 2]) return (void *)round;
  }
}

static long barrier(void) {
  CHECK(pthread_barrier_init(&rounds.barrier, NULL, CONTENDERS) == 0);
  return time_threads(CONTENDERS, keep_step) / CONTENDERS;
}

// Work that does not block, and sleep

static void *count_primes(void *unused) {
  (void)unused;
  long jobs = 0;
  for (; keep_going(jobs); jobs++) {
    volatile unsigned limit = 10000; // or the compiler may do the job only once
    int primes = 0;
    for (unsigned n = 2; n < limit; n++) {
      unsigned divisor = 2;
      while (divisor * divisor <= n && n % divisor != 0) divisor++;
      primes += divisor * divisor > n;
    }
    CHECK(primes == 1229);
  }
  return (void *)jobs;
}

static long cpu_bound(void) { return time_threads(CONTENDERS, count_primes); }

static void *nap(void *unused) {
  (void)unused;
  long naps = 0;
  for (; keep_going(naps); naps++) {
    int64_t before = now();
    CHECK(usleep(100) == 0 && now() - before >= 100 * MICROSECOND);
  }
  return (void *)naps;
}

static long short_sleep(void) { return time_threads(1, nap); }

#ifndef NO_SEMAPHORES
#include "semaphore_workloads.h"
#endif

#if !defined(NO_THREADS) && !defined(NO_PREEMPTION)
#include "kernel_workloads.h"
#endif

static const struct {
  const char *name;
  long (*run)(void); // returns the number of operations
} workloads[] = {
    {"lock-alone", lock_alone},
    {"lock-contended", lock_contended},
    {"cond-pingpong", cond_pingpong},
    {"buffer", bounded_buffer},
    {"broadcast", broadcast},
    {"barrier", barrier},
    {"idle", idle},
    {"startup-alone", nothing},
    {"startup", nothing},
#ifndef NO_PREEMPTION
    {"worst-wait", worst_wait},
    {"rwlock", rwlock},
#endif
#ifndef NO_THREADS
    {"create-join", create_join},
    {"cpu-bound", cpu_bound},
    {"usleep", short_sleep},
    {"parked", parked},
#endif
#if !defined(NO_THREADS) && !defined(NO_PREEMPTION)
    {"lock-sleep", lock_and_sleep},
#ifdef __GLIBC__
    {"lock-sleep-adaptive", lock_and_sleep_adaptive},
#endif
    {"echo-100", echo_100},
    {"echo-1000", echo_1000},
#endif
#ifndef NO_SEMAPHORES
    {"sem-pingpong", sem_pingpong},
    {"sem-pingpong-main", sem_pingpong_main},
    {"pairs-8", pairs_8},
    {"pairs-32", pairs_32},
    {"ring", ring},
    {"ring-short", short_ring},
    {"pipeline", pipeline},
#ifndef NO_NAMED_SEMAPHORES
    {"named-pingpong", named_pingpong},
    {"named-partner", named_partner},
#endif
#endif
};

int main(int argc, char **argv) {
  for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++) {
    if (argc == 1) puts(workloads[i].name);
    if (argc != 3 || strcmp(argv[1], workloads[i].name) != 0) continue;
    size = atol(argv[2]);
    CHECK(size > 0);
    if (strcmp(argv[1], "startup") == 0)
      join_threads(1, start_threads(1, echo));
    else if (strcmp(argv[1], "startup-alone") != 0 && strcmp(argv[1], "ring-short") != 0)
      finish_starting();
    print_figures(workloads[i].run());
    return 0;
  }
  if (argc == 1) return 0;
  fprintf(stderr, "usage: %s [NAME SIZE]; without arguments, lists the names\n", argv[0]);
  return 2;
}
