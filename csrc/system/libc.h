/* libc's own versions of the functions that the library replaces, or that Go is kept from. */
#pragma once
#include "cleanup_buffer.h"
#include "kernel.h"

#include <grp.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/sem.h>
#include <sys/wait.h>
#include <unistd.h>

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void), void *dso);

void __longjmp_chk(sigjmp_buf target, int value);
/* A program may well have a function called clone. */
int __clone(int (*function)(void *), void *stack, int flags, void *argument, ...);
/* The program's; see goruntime/wrap.c. */
void *__real_malloc(size_t size);
void __real_free(void *memory);
typedef int gpx_main_function(int count, char **arguments, char **environment);
int __libc_start_main(gpx_main_function *main, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *stack_end);

#pragma GCC visibility push(hidden)

#define LIBC_FUNCTIONS(X)                                                                          \
  X(_Fork)                                                                                         \
  X(__clone)                                                                                       \
  X(__libc_start_main)                                                                             \
  X(__longjmp_chk)                                                                                 \
  X(__register_atfork)                                                                             \
  X(clock_gettime)                                                                                 \
  X(clock_nanosleep)                                                                               \
  X(pipe2)                                                                                         \
  X(pthread_cancel)                                                                                \
  X(pthread_clockjoin_np)                                                                          \
  X(pthread_create)                                                                                \
  X(pthread_detach)                                                                                \
  X(pthread_exit)                                                                                  \
  X(pthread_getaffinity_np)                                                                        \
  X(pthread_getattr_np)                                                                            \
  X(pthread_getcpuclockid)                                                                         \
  X(pthread_getname_np)                                                                            \
  X(pthread_getschedparam)                                                                         \
  X(pthread_key_create)                                                                            \
  X(pthread_kill)                                                                                  \
  X(pthread_setaffinity_np)                                                                        \
  X(pthread_setname_np)                                                                            \
  X(pthread_setschedparam)                                                                         \
  X(pthread_setschedprio)                                                                          \
  X(pthread_setspecific)                                                                           \
  X(pthread_sigmask)                                                                               \
  X(pthread_sigqueue)                                                                              \
  X(pthread_tryjoin_np)                                                                            \
  X(semget)                                                                                        \
  X(setegid)                                                                                       \
  X(seteuid)                                                                                       \
  X(setgid)                                                                                        \
  X(setgroups)                                                                                     \
  X(setregid)                                                                                      \
  X(setresgid)                                                                                     \
  X(setresuid)                                                                                     \
  X(setreuid)                                                                                      \
  X(setuid)                                                                                        \
  X(sigaction)                                                                                     \
  X(siglongjmp)                                                                                    \
  X(sigqueue)                                                                                      \
  X(syscall)                                                                                       \
  X(wait4)                                                                                         \
  X(waitid)

#define LIBC_POINTER(name) __typeof__(name) *name;
typedef struct {
  LIBC_FUNCTIONS(LIBC_POINTER)
} gpx_libc_functions;

extern gpx_libc_functions gpx_libc;
extern bool gpx_libc_found;
void gpx_find_libc(void);
/* Returns NULL if this glibc lacks the function. */
void *gpx_find_in_libc(const char *name);
/* Whether the program has an allocator of its own, which may call us. */
bool gpx_malloc_is_replaced(void);

/* Exports a second name for a function of this file. */
#define ALIAS(name, function)                                                                      \
  __asm__(".globl " #name "; .type " #name ", %function; .set " #name ", " #function)

/* Another library's constructor may call us before ours has run. */
#define LIBC(name) (LIKELY(gpx_libc_found) ? (void)0 : gpx_find_libc(), gpx_libc.name)

#pragma GCC visibility pop
