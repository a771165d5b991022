// 0 -- probe: no bug found
// 0 -- semantics: no bug found
// 0 -- interruptions: no bug found
// 0 -- jump: no bug found
// 1 -- missed: The handler of SIGUSR1 ran before the main thread began to wait
// 1 -- missed: waits in pause
// 1 -- missed: reads stop = 0
// 0 -- suspended: every schedule was covered
// 1 -- relocks: is in its handler of SIGUSR1
// 0 -- polled: no bug found
// 1 -- unsafe: in a signal handler
// 1 -- between_threads: data race on stop
// 1 -- late: assertion failed: stop || !spins
// 1 -- any_taker: assertion failed: id == 1
// 0 -- taken: every schedule was covered
// 0 -- reaped: no bug found
// 1 -- merged: where another schedule goes on
// 0 -- serves: the main thread waits for SIGINT at signals.c
// 1 -- broken_pipe: is ended by SIGPIPE
// 0 -- stopped: every schedule was covered
// 1 -- continued_early: waits on a signal: SIGCONT
// 2 -- timer: uses signals in a way that is not simulated (timer_create)
// 2 -- timer: goposix run -fsanitize=thread
// 1 -- quitter: goposix: deadlock
// 2 -- interrupted: a signal handler may be meant to post
#include "cases.h"
#include <setjmp.h>
#include <signal.h>
#include <sys/wait.h>

sem_t never;
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_t main_thread;
sigset_t user, none;
sigjmp_buf place;
volatile sig_atomic_t stop, count;
_Atomic int sent;
int plain;
_Thread_local long id;

static void quit(int number) { exit(number); }
static void note(int number) { stop = 1; }
static void add(int number) { count++; }
static void add_value(int number, siginfo_t *about, void *context) {
  count += 10 * (about->si_pid == getpid());
}
static void note_plainly(int number) { plain = 1; }
static void leap(int number) { siglongjmp(place, 1); }
static void check_id(int number) { assert(id == 1); }
static void reap_one(int number) { count += wait(NULL) > 0; }

static void reap_all(int number) {
  while (waitpid(-1, NULL, WNOHANG) > 0) count++;
}

static void take_lock(int number) {
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
}

static void *signal_main(void *unused) {
  pthread_kill(main_thread, SIGUSR1);
  sent = 1;
  return unused;
}

static void *keep_signalling(void *unused) {
  while (!sent) pthread_kill(main_thread, SIGUSR1), usleep(100);
  return unused;
}

static void *poll_stop(void *unused) {
  while (!stop) sched_yield();
  return unused;
}

static void *read_plain(void *unused) { return (void *)(long)plain; }

static void *hang(void *unused) {
  sem_wait(&never);
  return unused;
}

static void *let_in(void *number) {
  id = (long)number;
  pthread_sigmask(SIG_UNBLOCK, &user, NULL);
  sem_post(&never);
  while (!sent) sched_yield();
  return NULL;
}

static void *take_signal(void *unused) {
  int number;
  assert(sigwait(&user, &number) == 0 && number == SIGUSR1);
  return (void *)(long)plain;
}

static void handle(int number, void (*handler)(int), int flags) {
  sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, NULL);
}

static void try_semantics(void) {
  sigset_t pending, all;
  sigfillset(&all);
  handle(SIGUSR1, add, 0);
  sigaction(SIGRTMIN, &(struct sigaction){.sa_sigaction = add_value, .sa_flags = SA_SIGINFO}, NULL);
  sigprocmask(SIG_BLOCK, &all, NULL);
  for (int i = 0; i < 2; i++) raise(SIGUSR1), raise(SIGRTMIN);
  assert(!count && !sigpending(&pending) && sigismember(&pending, SIGUSR1));
  raise(SIGUSR2);
  signal(SIGUSR2, SIG_IGN), signal(SIGUSR2, SIG_DFL); // which discards it
  sigprocmask(SIG_SETMASK, &none, NULL);
  assert(count == 21);
  handle(SIGURG, add, SA_RESETHAND);
  raise(SIGURG), raise(SIGURG);
  assert(count == 22 && signal(SIGKILL, add) == SIG_ERR);
  assert(sigtimedwait(&user, NULL, &(struct timespec){1, 0}) == -1 && errno == EAGAIN);
}

static void try_interruptions(void) {
  int ends[2];
  pipe(ends);
  handle(SIGUSR1, note, 0);
  pthread_t sender = start(keep_signalling, NULL);
  assert(sem_wait(&never) == -1 && errno == EINTR);
  assert(read(ends[0], &(char){0}, 1) == -1 && errno == EINTR);
  assert(sleep(1000) > 0);
  sent = 1;
  join(sender);
  sent = 0;
  handle(SIGUSR1, note, SA_RESTART);
  sender = start(signal_main, NULL);
  if (fork() == 0) _exit(write(ends[1], "", 1));
  assert(read(ends[0], &(char){0}, 1) == 1);
  join(sender);
}

static void await_children(void (*handler)(int)) {
  sigset_t child = none;
  sigaddset(&child, SIGCHLD);
  sigprocmask(SIG_BLOCK, &child, NULL);
  signal(SIGCHLD, handler);
  for (int i = 0; i < 2; i++)
    if (fork() == 0) _exit(0);
  while (count < 2) sigsuspend(&none);
}

int main(int argc, char **argv) {
  sem_init(&never, 0, 0);
  main_thread = pthread_self();
  sigaddset(&user, SIGUSR1);
  if (IS("probe")) assert(!pthread_kill(main_thread, 0) && !kill(getpid(), 0) && !raise(0));
  if (IS("semantics")) try_semantics();
  if (IS("interruptions")) try_interruptions();
  if (IS("jump")) {
    signal(SIGUSR1, leap);
    if (sigsetjmp(place, 1) == 0 || ++count < 3) raise(SIGUSR1), abort();
  }
  if (IS("missed") || IS("suspended") || IS("late")) {
    signal(SIGUSR1, note);
    if (IS("suspended")) sigprocmask(SIG_BLOCK, &user, NULL);
    int pauses = IS("missed"), spins = IS("late");
    pthread_t sender = start(signal_main, NULL);
    while (spins && !sent) continue;
    assert(stop || !spins);
    while (!stop) pauses ? pause() : sigsuspend(&none);
    join(sender);
  }
  if (IS("relocks")) {
    signal(SIGUSR1, take_lock);
    pthread_t sender = start(signal_main, NULL);
    take_lock(0);
    join(sender);
  }
  if (IS("polled")) signal(SIGUSR1, note), both(poll_stop, signal_main, NULL);
  if (IS("unsafe")) signal(SIGUSR1, note_plainly), both(read_plain, signal_main, NULL);
  if (IS("between_threads")) signal(SIGUSR1, note), start(poll_stop, NULL), stop = 1;
  if (IS("any_taker") || IS("taken")) sigprocmask(SIG_BLOCK, &user, NULL);
  if (IS("any_taker")) {
    signal(SIGUSR1, check_id);
    pthread_t first = start(let_in, (void *)1), second = start(let_in, (void *)2);
    sem_wait(&never), sem_wait(&never);
    kill(getpid(), SIGUSR1);
    sent = 1;
    join(first), join(second);
  }
  if (IS("taken")) {
    pthread_t taker = start(take_signal, NULL);
    plain = 1;
    kill(getpid(), SIGUSR1);
    assert(join(taker));
  }
  if (IS("reaped")) await_children(reap_all);
  if (IS("merged")) await_children(reap_one);
  if (IS("serves")) signal(SIGINT, note), join(start(read_plain, NULL)), pause();
  if (IS("broken_pipe")) {
    int ends[2];
    pipe(ends), close(ends[0]), join(start(read_plain, NULL));
    write(ends[1], "", 1);
  }
  if (IS("stopped") || IS("continued_early")) {
    int status, waits = IS("stopped");
    pid_t child = fork();
    if (child == 0) _exit(raise(SIGSTOP));
    assert(!waits || (waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status)));
    assert(waitpid(child, NULL, WNOHANG) == 0);
    if (!waits) sleep(1);
    kill(child, SIGCONT);
    assert(wait(&status) == child && status == 0);
  }
  if (IS("timer")) timer_create(CLOCK_MONOTONIC, NULL, &(timer_t){0});
  if (IS("quitter")) signal(SIGINT, quit);
  if (IS("interrupted")) handle(SIGINT, note, 0);
  if (IS("quitter") || IS("interrupted")) both(hang, hang, NULL);
}
