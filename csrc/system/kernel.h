/* System calls without libc. A program may define its own read, wait or syscall, and these leave
 * errno alone. */
#pragma once
#include "host.h"

#include <signal.h>
#include <sys/syscall.h>

#pragma GCC visibility push(hidden)

/* Returns the result, or the negated error. */
static inline long kernel_call(long number, long a, long b, long c, long d, long e, long f) {
#if defined(__x86_64__)
  register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
#elif defined(__aarch64__)
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b,
                   x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e,
                   x5 __asm__("x5") = f;
  __asm__ volatile("svc 0"
                   : "+r"(x0)
                   : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                   : "memory");
  return x0;
#else
#error "goposix runs on x86-64 and arm64"
#endif
}

#define KERNEL_PADDED(number, a, b, c, d, e, f, ...)                                               \
  kernel_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
/* KERNEL(SYS_close, fd) */
#define KERNEL(...) KERNEL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

static inline bool kernel_failed(long result) { return (unsigned long)result > -4096UL; }

static inline struct timespec gpx_timespec(int64_t nanoseconds) {
  return (struct timespec){nanoseconds / NANOSECONDS_PER_SECOND,
                           nanoseconds % NANOSECONDS_PER_SECOND};
}

/* Returns the previous one. A mask has bit n - 1 for signal n. */
static inline uint64_t gpx_set_kernel_mask(uint64_t mask) {
  uint64_t previous;
  KERNEL(SYS_rt_sigprocmask, SIG_SETMASK, &mask, &previous, sizeof mask);
  return previous;
}

#define INTERRUPTING_KICK 32 /* glibc's signal for cancellation; see signal/signals.h */
#define RESTARTING_KICK 33   /* glibc's for setuid */
#define SIGNAL_BIT(number) (1UL << ((number)-1))
/* That a program can block. */
#define EVERY_SIGNAL                                                                               \
  (~(SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSTOP) | SIGNAL_BIT(INTERRUPTING_KICK) |                   \
     SIGNAL_BIT(RESTARTING_KICK)))

/* Returns zeroed memory that is not committed until it is touched, or NULL. */
void *gpx_map(size_t size);
/* How many processors the process could use at the last count. */
extern int gpx_processors;
void gpx_count_processors(void);

/* The program has installed a seccomp filter, which may forbid new threads and processes. */
extern bool gpx_is_sandboxed;

/* park_host.c */
#define BUCKET_COUNT 65536
extern park_Bucket gpx_buckets[BUCKET_COUNT];

/* stderr.c */
/* Prints "goposix: ", the text and a newline, if descriptor 2 is standard error. */
void gpx_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
bool gpx_has_stderr(void);
extern bool gpx_stderr_is_redirected;

/* limits.c */
long gpx_most_mappings(void);
/* Returns the length. The text is empty if the file cannot be read. */
size_t gpx_read_text(const char *path, char *text, size_t size);
uint64_t gpx_read_field(const char *path, const char *label, int base, uint64_t otherwise);
unsigned long gpx_limit(int resource);
/* How many more kernel threads the process's control group allows. */
long gpx_spare_pids(void);
/* In bytes: the memory that is free or can be freed, and the control group's limit. */
long gpx_spare_memory(void);
long gpx_group_memory(void);

#pragma GCC visibility pop
