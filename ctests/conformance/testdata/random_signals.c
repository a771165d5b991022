/* random_signals SEED: threads take turns at random calls on signals, and print all that they see.
 * Where Linux may choose among threads, the choice is left out, so a seed has one right output. */
#include "check.h"
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_THREADS = 4, STEPS = 60, STANDARD = 4, SIGNALS = 6, SIGNAL_STACK = 1 << 16 };
enum { SETTLE, REPORT, ACT, END };

static struct thread {
  pthread_t id;
  sem_t turn;
  sigset_t mask;
  char seen[4096], signal_stack[SIGNAL_STACK];
} threads[MOST_THREADS];
static _Thread_local struct thread *self;

static int numbers[SIGNALS], signal_count, thread_count, broken_pipe, order, step;
static int may_bind, choice_is_open;
static char seen_by_any[256], *program;
static sem_t done;
static unsigned seed;

static int below(int limit) { return rand_r(&seed) / 8 % limit; }
static int any_signal(void) { return numbers[below(signal_count)]; }

static sigset_t any_set(void) {
  sigset_t set;
  sigemptyset(&set);
  for (int count = below(signal_count + 2); count > 0; count--) sigaddset(&set, any_signal());
  return set;
}

static int bits_of(const sigset_t *set) {
  int bits = 0;
  for (int i = 0; i < SIGNALS; i++) bits |= sigismember(set, numbers[i]) << i;
  return bits;
}

static int own_mask(void) {
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, NULL, &mask);
  return bits_of(&mask);
}

static void note(const char *format, ...) {
  char *end = strchr(self->seen, 0);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(end, self->seen + sizeof self->seen - end, format, arguments);
  va_end(arguments);
}

static void handle(int number, siginfo_t *info, void *context) {
  int value = info->si_code == SI_QUEUE ? info->si_int : 0;
  if (choice_is_open) {
    sprintf(strchr(seen_by_any, 0), " [%d code %d value %d]", number, info->si_code, value);
    return;
  }
  note(" [%d code %d value %d mask %x then %x signal stack %d]", number, info->si_code, value,
       own_mask(), bits_of(&((ucontext_t *)context)->uc_sigmask),
       (size_t)((char *)&value - self->signal_stack) < SIGNAL_STACK);
}

static void describe(const char *who) {
  sigset_t pending;
  struct sigaction action;
  sigpending(&pending);
  printf("%s: mask %x pending %x actions ", who, own_mask(), bits_of(&pending));
  for (int i = 0; i < SIGNALS; i++) {
    sigaction(numbers[i], NULL, &action);
    putchar(action.sa_handler == SIG_DFL ? 'd' : action.sa_handler == SIG_IGN ? 'i' : 'h');
  }
  puts("");
  fflush(stdout);
}

static void set_action(int number, int kind) {
  const int flags[] = {SA_NODEFER, SA_RESTART, SA_ONSTACK};
  struct sigaction action = {.sa_sigaction = handle, .sa_mask = any_set(), .sa_flags = SA_SIGINFO};
  for (int i = 0; i < LENGTH(flags); i++) action.sa_flags |= below(2) * flags[i];
  if (kind == 0) action.sa_handler = SIG_IGN;
  if (kind == 1 && number == SIGURG) action.sa_handler = SIG_DFL;
  /* Not for SIGURG; see "Discarded signals" in docs/compatibility.md. */
  if (kind == 2 && number != SIGURG && below(3) == 0) action.sa_flags |= SA_RESETHAND;
  OK(sigaction(number, &action, NULL));
}

/* Linux prefers the main thread, unless another changes its mask just then. Carriers do, which
 * matters if the main thread is bound. */
static void aim_at_process(int number) {
  int accepting = 0;
  for (int i = 0; i < thread_count; i++) accepting += !sigismember(&threads[i].mask, number);
  choice_is_open = accepting > 1 &&
                   (sigismember(&threads[0].mask, number) || may_bind || signal_count > STANDARD);
}

static void act_in_kernel(void) {
  const struct timespec now = {0};
  sigset_t set = any_set();
  siginfo_t info;
  switch (below(4)) {
  case 0:
    note(" sigtimedwait(%x)", bits_of(&set));
    if (sigtimedwait(&set, &info, &now) > 0) note(" = %d code %d", info.si_signo, info.si_code);
    break;
  case 1:
    note(" ppoll(%x)", bits_of(&set));
    note(" = %d", ppoll(NULL, 0, &now, &set));
    break;
  case 2:
    note(" sigaltstack");
    OK(sigaltstack(&(stack_t){.ss_sp = self->signal_stack, .ss_size = SIGNAL_STACK}, NULL));
    break;
  default:
    note(" fork");
    pid_t child = fork();
    if (child == 0) describe("child"), _exit(0);
    RETURNS(child, waitpid(child, NULL, 0));
  }
}

static void act(void) {
  int number = any_signal(), target = below(thread_count), kind = below(may_bind ? 14 : 12);
  union sigval value = {.sival_int = step};
  sigset_t set = any_set();
  if (step == STEPS) execl(program, program, "exec", NULL);
  note(" call %d with signal %d, thread %d, set %x:", kind, number, target, bits_of(&set));
  if (kind < 2) OK(pthread_sigmask(SIG_BLOCK, &set, NULL));
  if (kind == 2) OK(pthread_sigmask(SIG_UNBLOCK, &set, NULL));
  if (kind == 3) OK(pthread_sigmask(SIG_SETMASK, &set, NULL));
  if (kind == 4) set_action(number, below(6));
  if (kind == 5) OK(raise(number));
  if (kind == 6) OK(pthread_kill(threads[target].id, number));
  if (kind == 7) OK(pthread_sigqueue(threads[target].id, number, value));
  if (kind >= 8 && kind <= 10) aim_at_process(number);
  if (kind == 8 || kind == 9) OK(kill(getpid(), number));
  if (kind == 10) OK(sigqueue(getpid(), number, value));
  if (kind == 11)
    FAILS(EPIPE, write(broken_pipe, "", 1)), pause_us(1); /* see "Order of signals" there */
  if (kind > 11) act_in_kernel();
  note(" returned");
}

static void obey(void) {
  sigset_t pending;
  if (order == ACT) return act();
  getppid(); /* a signal arrives at the end of any system call */
  if (order == SETTLE) return;
  OK(pthread_sigmask(SIG_BLOCK, NULL, &self->mask));
  OK(sigpending(&pending));
  note(" mask %x pending %x", bits_of(&self->mask), bits_of(&pending));
}

static void take(sem_t *sem) {
  while (sem_wait(sem) != 0) CHECK(errno == EINTR);
}

/* It starts with every signal blocked, so that no handler runs before self is set. */
static void *serve(void *thread) {
  self = thread;
  OK(pthread_sigmask(SIG_SETMASK, &self->mask, NULL));
  for (OK(sem_post(&done)); take(&self->turn), order != END; OK(sem_post(&done))) obey();
  return NULL;
}

static void command(int thread, int what) {
  order = what;
  if (thread == 0) return obey();
  OK(sem_post(&threads[thread].turn));
  if (what == END)
    join(threads[thread].id);
  else
    take(&done);
}

static void start_thread(int i) {
  pthread_attr_t attributes;
  sigset_t all;
  sigfillset(&all);
  OK(pthread_attr_init(&attributes) || pthread_attr_setsigmask_np(&attributes, &all));
  threads[i].mask = any_set();
  OK(sem_init(&threads[i].turn, 0, 0));
  OK(pthread_create(&threads[i].id, &attributes, serve, &threads[i]));
  take(&done);
}

static void report(void) {
  for (int i = 0; i < thread_count; i++) command(i, SETTLE);
  for (int i = 0; i < thread_count; i++) command(i, REPORT);
  for (int i = 0; i < thread_count; i++) {
    printf("%d.%d:%s\n", step, i, threads[i].seen);
    threads[i].seen[0] = 0;
  }
  if (*seen_by_any) printf("%d.any:%s\n", step, seen_by_any);
  seen_by_any[0] = choice_is_open = 0;
  fflush(stdout);
}

int main(int argc, char **argv) {
  CHECK(argc == 2);
  memcpy(numbers, (int[]){SIGUSR1, SIGUSR2, SIGPIPE, SIGURG, SIGRTMIN, SIGRTMAX}, sizeof numbers);
  if (strcmp(argv[1], "exec") == 0) return describe("after exec"), 0;
  int channel[2];
  OK(pipe(channel) || close(channel[0]));
  broken_pipe = channel[1], program = argv[0], seed = atoi(argv[1]) * 2654435761u;
  may_bind = below(3) == 0;
  signal_count = below(3) == 0 ? SIGNALS : STANDARD;
  thread_count = 2 + below(MOST_THREADS - 1);
  self = threads, self->id = pthread_self();
  OK(sem_init(&done, 0, 0));
  for (int i = 0; i < signal_count; i++) set_action(numbers[i], -1);
  for (int i = 1; i < thread_count; i++) start_thread(i);
  for (report(); ++step <= STEPS; report()) {
    int thread = below(thread_count);
    if (thread > 0 && step < STEPS && below(15) == 0)
      command(thread, END), start_thread(thread);
    else
      command(thread, ACT);
  }
  return 1;
}
