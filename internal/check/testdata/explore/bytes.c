// With an argument, this makes one library call. Without, it measures which bytes of the arena each
// call touches: "w" for one that it changes, and "r" for one that makes a difference to it.
#include "../cases.h"

#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/time.h>
#include <sys/wait.h>

struct Arena {
  char text[16], other[16], number[8], format[16];
  _Alignas(16) char to[64];
  _Alignas(16) char wide[sizeof(struct sigaction)];
  pthread_attr_t thread;
  pthread_mutexattr_t mutex;
  pthread_condattr_t condition;
  pthread_rwlockattr_t rwlock;
  pthread_barrierattr_t barrier;
} arena;
volatile bool call_begins;

static struct {
  char text[256];
  sem_t units;
  pthread_mutex_t mutex;
  pthread_cond_t condition;
  pthread_rwlock_t rwlock;
  pthread_barrier_t barrier;
} outside;
static int ends[2];

static void *pass_back(void *argument) { return argument; }

static int print_listed(FILE *stream, const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  int result = stream ? vfprintf(stream, format, rest) : vprintf(format, rest);
  va_end(rest);
  return result;
}

static long try_strlen(void) { return strlen(arena.text); }
static long try_strnlen(void) { return strnlen(arena.text, 3); }
static long try_memcpy(void) { return (long)memcpy(arena.to, arena.text, 5); }
static long try_memmove(void) { return (long)memmove(arena.to, arena.text, 6); }
static long try_memset(void) { return (long)memset(arena.to, 1, 7); }
static long try_bzero(void) { return (bzero(arena.to, 3), 0); }
static long try_memcmp(void) { return memcmp(arena.text, arena.other, 6); }
static long try_memchr(void) { return (long)memchr(arena.number, '2', 6); }
static long try_strcpy(void) { return (long)strcpy(arena.to, arena.text); }
static long try_stpcpy(void) { return (long)stpcpy(arena.to, arena.text); }
static long try_strncpy(void) { return (long)strncpy(arena.to, arena.other, 9); }
static long try_strcat(void) { return (long)strcat(arena.other, arena.text); }
static long try_strncat(void) { return (long)strncat(arena.other, arena.text, 2); }
static long try_strcmp(void) { return strcmp(arena.text, arena.other); }
static long try_strncmp(void) { return strncmp(arena.text, arena.other, 2); }
static long try_strchr(void) { return (long)strchr(arena.text, 'd'); }
static long try_strrchr(void) { return (long)strrchr(arena.text, 'b'); }
static long try_strstr(void) { return (long)strstr(arena.text, arena.text + 3); }
static long try_strdup(void) { return (long)strcpy(outside.text, strdup(arena.text)); }
static long try_atoi(void) { return atoi(arena.number); }
static long try_strtol(void) { return strtol(arena.number, (char **)arena.to, 10); }
static long try_printf(void) { return printf(arena.format, arena.text, arena.other); }
static long try_fprintf(void) { return fprintf(stdout, "%d %.*s", 1, 4, arena.text); }
static long try_vprintf(void) { return print_listed(NULL, arena.format, arena.text, arena.other); }
static long try_vfprintf(void) {
  return print_listed(stdout, arena.format, arena.text, arena.other);
}
static long try_sprintf(void) { return sprintf(arena.to, arena.format, arena.text, arena.other); }
static long try_snprintf(void) { return snprintf(arena.to, 4, "%.3s!", arena.text); }
static long try_puts(void) { return puts(arena.text); }
static long try_fputs(void) { return fputs(arena.text, stdout); }
static long try_fwrite(void) { return fwrite(arena.text, 2, 2, stdout); }
static long try_write(void) {
  return write(ends[1], arena.text, 5) + read(ends[0], outside.text, 5);
}
static long try_read(void) { return write(ends[1], "12345", 5) + read(ends[0], arena.to, 5); }
static long try_time(void) { return time((time_t *)arena.to); }
static long try_clock_gettime(void) { return clock_gettime(CLOCK_REALTIME, (void *)arena.to); }
static long try_gettimeofday(void) { return gettimeofday((void *)arena.to, NULL); }
static long try_timespec_get(void) { return timespec_get((void *)arena.to, TIME_UTC); }
static long try_sem_getvalue(void) {
  return sem_init(&outside.units, 0, 3) + sem_getvalue(&outside.units, (int *)arena.to);
}
static long try_pthread_create(void) {
  return pthread_create((void *)arena.to, NULL, pass_back, NULL);
}
static long try_pthread_join(void) {
  return pthread_join(start(pass_back, NULL), (void **)arena.to);
}
static long try_wait(void) { return fork() ? wait((int *)arena.to) : (_exit(1), 0); }
static long try_waitpid(void) { return fork() ? waitpid(-1, (int *)arena.to, 0) : (_exit(1), 0); }
static long try_pthread_mutex_init(void) {
  return pthread_mutex_init(&outside.mutex, &arena.mutex);
}
static long try_pthread_cond_init(void) {
  return pthread_cond_init(&outside.condition, &arena.condition);
}
static long try_pthread_rwlock_init(void) {
  return pthread_rwlock_init(&outside.rwlock, &arena.rwlock);
}
static long try_pthread_barrier_init(void) {
  return pthread_barrier_init(&outside.barrier, &arena.barrier, 2);
}
static long try_pthread_attr_init(void) { return pthread_attr_init((void *)arena.to); }
static long try_pthread_mutexattr_init(void) { return pthread_mutexattr_init((void *)arena.to); }
static long try_pthread_condattr_init(void) { return pthread_condattr_init((void *)arena.to); }
static long try_pthread_attr_setstacksize(void) {
  return pthread_attr_setstacksize(&arena.thread, 1 << 21);
}
static long try_pthread_attr_getstacksize(void) {
  return pthread_attr_getstacksize(&arena.thread, (size_t *)arena.to);
}
static long try_pthread_mutexattr_settype(void) {
  return pthread_mutexattr_settype(&arena.mutex, PTHREAD_MUTEX_RECURSIVE);
}
static long try_pthread_mutexattr_gettype(void) {
  return pthread_mutexattr_gettype(&arena.mutex, (int *)arena.to);
}

static long try_sigaction(void) { return sigaction(SIGUSR2, NULL, (void *)arena.wide); }
static long try_sigprocmask(void) { return sigprocmask(SIG_BLOCK, NULL, (void *)arena.to); }
static long try_pthread_sigmask(void) { return pthread_sigmask(SIG_BLOCK, NULL, (void *)arena.to); }
static long try_sigpending(void) { return sigpending((void *)arena.to); }
static long try_sigemptyset(void) { return sigemptyset((void *)arena.to); }
static long try_sigfillset(void) { return sigfillset((void *)arena.to); }
static long try_sigaddset(void) { return sigaddset((void *)arena.to, SIGINT); }
static long try_sigdelset(void) { return sigdelset((void *)arena.to, SIGINT); }
static long try_sigismember(void) { return sigismember((void *)arena.text, SIGHUP); }

static long try_sigwait(void) {
  sigset_t set = {0};
  sigaddset(&set, SIGURG);
  sigprocmask(SIG_BLOCK, &set, NULL);
  raise(SIGURG);
  long result = sigwait(&set, (int *)arena.to);
  return sigprocmask(SIG_UNBLOCK, &set, NULL), result;
}

// The results of the last kind never repeat, so their reads cannot be told.
typedef struct {
  const char *name;
  long (*run)(void);
  enum { EXACT, WHOLE, ONLY_WRITES } extent;
} Call;

static const Call calls[] = {{"strlen", try_strlen, EXACT},
                             {"strnlen", try_strnlen, EXACT},
                             {"memcpy", try_memcpy, EXACT},
                             {"memmove", try_memmove, EXACT},
                             {"memset", try_memset, EXACT},
                             {"bzero", try_bzero, EXACT},
                             {"memcmp", try_memcmp, WHOLE},
                             {"memchr", try_memchr, WHOLE},
                             {"strcpy", try_strcpy, EXACT},
                             {"stpcpy", try_stpcpy, EXACT},
                             {"strncpy", try_strncpy, EXACT},
                             {"strcat", try_strcat, EXACT},
                             {"strncat", try_strncat, EXACT},
                             {"strcmp", try_strcmp, WHOLE},
                             {"strncmp", try_strncmp, EXACT},
                             {"strchr", try_strchr, EXACT},
                             {"strrchr", try_strrchr, WHOLE},
                             {"strstr", try_strstr, WHOLE},
                             {"strdup", try_strdup, EXACT},
                             {"atoi", try_atoi, EXACT},
                             {"strtol", try_strtol, EXACT},
                             {"printf", try_printf, EXACT},
                             {"fprintf", try_fprintf, EXACT},
                             {"vprintf", try_vprintf, EXACT},
                             {"vfprintf", try_vfprintf, EXACT},
                             {"sprintf", try_sprintf, EXACT},
                             {"snprintf", try_snprintf, EXACT},
                             {"puts", try_puts, EXACT},
                             {"fputs", try_fputs, EXACT},
                             {"fwrite", try_fwrite, EXACT},
                             {"write", try_write, EXACT},
                             {"read", try_read, EXACT},
                             {"time", try_time, ONLY_WRITES},
                             {"clock_gettime", try_clock_gettime, ONLY_WRITES},
                             {"gettimeofday", try_gettimeofday, ONLY_WRITES},
                             {"timespec_get", try_timespec_get, ONLY_WRITES},
                             {"sem_getvalue", try_sem_getvalue, EXACT},
                             {"sigaction", try_sigaction, WHOLE},
                             {"sigprocmask", try_sigprocmask, EXACT},
                             {"pthread_sigmask", try_pthread_sigmask, EXACT},
                             {"sigpending", try_sigpending, EXACT},
                             {"sigemptyset", try_sigemptyset, EXACT},
                             {"sigfillset", try_sigfillset, EXACT},
                             {"sigaddset", try_sigaddset, WHOLE},
                             {"sigdelset", try_sigdelset, WHOLE},
                             {"sigismember", try_sigismember, WHOLE},
                             {"sigwait", try_sigwait, EXACT},
                             {"pthread_create", try_pthread_create, ONLY_WRITES},
                             {"pthread_join", try_pthread_join, ONLY_WRITES},
                             {"wait", try_wait, ONLY_WRITES},
                             {"waitpid", try_waitpid, ONLY_WRITES},
                             {"pthread_mutex_init", try_pthread_mutex_init, WHOLE},
                             {"pthread_cond_init", try_pthread_cond_init, WHOLE},
                             {"pthread_rwlock_init", try_pthread_rwlock_init, WHOLE},
                             {"pthread_barrier_init", try_pthread_barrier_init, WHOLE},
                             {"pthread_attr_init", try_pthread_attr_init, WHOLE},
                             {"pthread_mutexattr_init", try_pthread_mutexattr_init, WHOLE},
                             {"pthread_condattr_init", try_pthread_condattr_init, WHOLE},
                             {"pthread_attr_setstacksize", try_pthread_attr_setstacksize, WHOLE},
                             {"pthread_attr_getstacksize", try_pthread_attr_getstacksize, WHOLE},
                             {"pthread_mutexattr_settype", try_pthread_mutexattr_settype, WHOLE},
                             {"pthread_mutexattr_gettype", try_pthread_mutexattr_gettype, WHOLE},
                             {0}};

static void prepare(char background) {
  memset(&outside, 0, sizeof outside);
  memset(&arena, background, sizeof arena);
  strcpy(arena.text, "abcdef");
  strcpy(arena.other, "abcx");
  strcpy(arena.number, " 12z");
  strcpy(arena.format, "%s, %s");
  pthread_attr_init(&arena.thread);
  pthread_attr_setstacksize(&arena.thread, 1 << 20);
  pthread_mutexattr_init(&arena.mutex);
  pthread_condattr_init(&arena.condition);
  pthread_rwlockattr_init(&arena.rwlock);
  pthread_barrierattr_init(&arena.barrier);
}

static void mark_writes(const Call *call, char *letters) {
  for (char background = '!'; background < '%'; background++) {
    prepare(background);
    struct Arena before = arena;
    call->run();
    for (size_t i = 0; i < sizeof arena; i++)
      if (((char *)&before)[i] != ((char *)&arena)[i]) letters[i] = 'w';
  }
}

// Sums up all that a call does once one byte has some bits turned over.
static unsigned long effect(const Call *call, size_t index, char bits) {
  prepare('!');
  ((char *)&arena)[index] ^= bits;
  rewind(stdout);
  unsigned long hash = call->run();
  fflush(stdout);
  ((char *)&arena)[index] = 0;
  for (size_t i = 0; i < sizeof arena; i++) hash = hash * 257 + ((char *)&arena)[i];
  for (size_t i = 0; i < sizeof outside; i++) hash = hash * 257 + ((char *)&outside)[i];
  return hash;
}

static void mark_reads(const Call *call, char *letters) {
  for (size_t i = 0; i < sizeof arena; i++) {
    prepare('!');
    char byte = ((char *)&arena)[i];
    unsigned long usual = effect(call, i, 0);
    if (letters[i] == '.' &&
        (effect(call, i, byte) != usual || effect(call, i, 1) != usual ||
         (i < offsetof(struct Arena, format) && effect(call, i, byte ^ '7') != usual)))
      letters[i] = 'r';
  }
}

int main(int argc, char **argv) {
  if (pipe(ends) != 0) return 1;
  FILE *report = stdout;
  if (argc == 1) stdout = fmemopen(outside.text, sizeof outside.text, "w");
  for (const Call *call = calls; call->name; call++) {
    if (argc == 1) {
      char letters[sizeof arena + 1] = {0};
      memset(letters, '.', sizeof arena);
      mark_writes(call, letters);
      if (call->extent != ONLY_WRITES) mark_reads(call, letters);
      fprintf(report, "%s %s %s\n", call->name, call->extent == WHOLE ? "whole" : "exact", letters);
    } else if (IS(call->name)) {
      prepare('!');
      call_begins = true;
      call->run();
    }
  }
}
