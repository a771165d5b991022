/* System calls without libc. A program may define its own read, wait or syscall, and these leave
 * errno alone. */
#pragma once
#include "entry/host.h"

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

/* Returns zeroed memory that is not committed until it is touched, or NULL. */
void *gpx_map(size_t size);
/* Prints "goposix: ", the text and a newline on stderr. */
void gpx_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* How many processors the process could use at the last count. */
extern int gpx_processors;
void gpx_count_processors(void);

/* limits.c */
long gpx_most_mappings(void);
/* How many more kernel threads the process's control group allows. */
long gpx_spare_pids(void);
/* In bytes: the memory that is free or can be freed, and the control group's limit. */
long gpx_spare_memory(void);
long gpx_group_memory(void);

#pragma GCC visibility pop
