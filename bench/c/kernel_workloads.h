// The part of workloads.c in which many threads sleep or block in the kernel.
#include <sys/resource.h>
#include <sys/socket.h>

static void *increment_and_sleep(void *unused) {
  (void)unused;
  long done = 0;
  for (; keep_going(done); done++) {
    pthread_mutex_lock(&counter.lock);
    counter.value++;
    pthread_mutex_unlock(&counter.lock);
    CHECK(usleep(11) == 0);
  }
  return (void *)done;
}

static long lock_and_sleep(void) { return count_with(BLOCKED_THREADS, increment_and_sleep); }

#ifdef __GLIBC__
static long lock_and_sleep_adaptive(void) {
  pthread_mutexattr_t attributes;
  CHECK(pthread_mutexattr_init(&attributes) == 0);
  CHECK(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ADAPTIVE_NP) == 0);
  CHECK(pthread_mutex_init(&counter.lock, &attributes) == 0);
  return lock_and_sleep();
}
#endif

enum { MOST_PAIRS = 1000 };
static int sockets[2 * MOST_PAIRS];
static pthread_barrier_t all_started;

static long serve_echoes(int socket) {
  for (long message; read(socket, &message, sizeof message) == sizeof message;)
    CHECK(write(socket, &message, sizeof message) == sizeof message);
  return 0;
}

static long ask_for_echoes(int socket) {
  long sent = 0;
  for (long answer; keep_going(sent); sent++) {
    CHECK(write(socket, &sent, sizeof sent) == sizeof sent);
    CHECK(read(socket, &answer, sizeof answer) == sizeof answer && answer == sent);
  }
  CHECK(close(socket) == 0);
  return sent;
}

static void *use_socket(void *argument) {
  long self = (long)argument;
  pthread_barrier_wait(&all_started);
  return (void *)(self % 2 ? serve_echoes(sockets[self]) : ask_for_echoes(sockets[self]));
}

static long echo_pairs(long pairs) {
  struct rlimit files;
  CHECK(getrlimit(RLIMIT_NOFILE, &files) == 0);
  files.rlim_cur = files.rlim_max;
  CHECK(setrlimit(RLIMIT_NOFILE, &files) == 0);
  for (long i = 0; i < pairs; i++) CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, &sockets[2 * i]) == 0);
  CHECK(pthread_barrier_init(&all_started, NULL, 2 * pairs + 1) == 0);
  start_clock();
  pthread_t *threads = start_threads(2 * pairs, use_socket);
  deadline = now() + (int64_t)size * MILLISECOND;
  pthread_barrier_wait(&all_started);
  long echoes = join_threads(2 * pairs, threads);
  stop_clock();
  return echoes;
}

static long echo_100(void) { return echo_pairs(100); }
static long echo_1000(void) { return echo_pairs(MOST_PAIRS); }
