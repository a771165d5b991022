// The hooks for a program that was built for a check and runs by itself, on libgoposix.
// tools/mk/alone.mk makes all that are not here do nothing.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/single_threaded.h>
#include <unistd.h>

#include "preload.h"

bool goposix_check_fenced, goposix_check_stores_fenced, goposix_check_branched, goposix_check_timed;

long goposix_check_nothing(void) { return 0; }

// The prelude has put this call in place of the instruction.
#if defined(__x86_64__)
__attribute__((force_align_arg_pointer))
#endif
void goposix_check_assembly(void) {
  fputs("goposix: atomic instructions in inline assembly do not work in a program that is built "
        "with --check\n",
        stderr);
  abort();
}

void *__tsan_memcpy(void *to, const void *from, size_t size) { return memcpy(to, from, size); }
void *__tsan_memmove(void *to, const void *from, size_t size) { return memmove(to, from, size); }
void *__tsan_memset(void *to, int byte, size_t size) { return memset(to, byte, size); }

// The strongest order serves for all, so each hook ignores its last arguments.
#define ORDER __ATOMIC_SEQ_CST
#define HOOK(bits, name) __tsan_atomic##bits##_##name

void __tsan_atomic_thread_fence(void) { __atomic_thread_fence(ORDER); }
void __tsan_atomic_signal_fence(void) {}

#define SWAP(address, expected, value)                                                             \
  __atomic_compare_exchange_n(address, expected, value, false, ORDER, ORDER)

// The compiler would need libatomic for this.
static bool swap_wide(__uint128_t *address, __uint128_t *expected, __uint128_t value) {
  __uint128_t wanted = *expected;
  return (*expected = __sync_val_compare_and_swap(address, wanted, value)) == wanted;
}

#define LOAD(address) __atomic_load_n(address, ORDER)
#define LOAD_WIDE(address) __sync_val_compare_and_swap(address, 0, 0)

#define CHANGES(bits, Type, swap, name, expression)                                                \
  Type HOOK(bits, name)(Type * address, Type operand) {                                            \
    Type old = HOOK(bits, load)(address);                                                          \
    while (!swap(address, &old, expression)) continue;                                             \
    return old;                                                                                    \
  }

#define ATOMICS(bits, Type, read, swap)                                                            \
  Type HOOK(bits, load)(Type * address) { return read(address); }                                  \
  CHANGES(bits, Type, swap, store, operand)                                                        \
  CHANGES(bits, Type, swap, exchange, operand)                                                     \
  CHANGES(bits, Type, swap, fetch_add, old + operand)                                              \
  CHANGES(bits, Type, swap, fetch_sub, old - operand)                                              \
  CHANGES(bits, Type, swap, fetch_and, (old & operand))                                            \
  CHANGES(bits, Type, swap, fetch_or, old | operand)                                               \
  CHANGES(bits, Type, swap, fetch_xor, old ^ operand)                                              \
  CHANGES(bits, Type, swap, fetch_nand, ~(old & operand))                                          \
  int HOOK(bits, compare_exchange_strong)(Type * address, Type * expected, Type value) {           \
    return swap(address, expected, value);                                                         \
  }                                                                                                \
  int HOOK(bits, compare_exchange_weak)(Type * address, Type * expected, Type value) {             \
    return swap(address, expected, value);                                                         \
  }                                                                                                \
  Type HOOK(bits, compare_exchange_val)(Type * address, Type expected, Type value) {               \
    swap(address, &expected, value);                                                               \
    return expected;                                                                               \
  }

ATOMICS(8, uint8_t, LOAD, SWAP)
ATOMICS(16, uint16_t, LOAD, SWAP)
ATOMICS(32, uint32_t, LOAD, SWAP)
ATOMICS(64, uint64_t, LOAD, SWAP)
ATOMICS(128, __uint128_t, LOAD_WIDE, swap_wide)

static pid_t reporter;

// The program's children get the environment that it was given.
__attribute__((constructor)) static void restore_environment(void) {
  const char *list = getenv("LD_PRELOAD") ?: "", *mode = getenv("GOPOSIX_CHECK") ?: "";
  if (strcmp(list, PRELOADED_ALONE) == 0)
    unsetenv("LD_PRELOAD");
  else if (strncmp(list, PRELOADED_ALONE ":", sizeof PRELOADED_ALONE) == 0)
    setenv("LD_PRELOAD", list + sizeof PRELOADED_ALONE, true);
  if (strcmp(mode, "report") == 0) {
    reporter = getpid();
    unsetenv("GOPOSIX_CHECK");
  }
}

// Tells the command that this one run stands for all schedules.
__attribute__((destructor)) static void report_no_threads(void) {
  if (reporter == getpid() && __libc_single_threaded)
    dprintf(STDERR_FILENO, "\ngoposix: no thread was started\n");
}
