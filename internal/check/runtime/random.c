// Random numbers. Those that would differ from run to run are the same in all.
#include <stdlib.h>
#include <sys/random.h>

#include "runtime.h"

// Threads share libc's generator, so the order of their calls matters.
static void use_generator(const char *call, uintptr_t caller, uint64_t argument) {
  if (plan->legacy || !enter_own(call, caller)) return;
  describe(argument);
  step(token(GENERATOR), true);
  touch_sequence(GENERATOR, argument);
  note_progress();
}

#define DRAWS(Result, name)                                                                        \
  HIDES(name);                                                                                     \
  EXPORT Result name(void) {                                                                       \
    use_generator(__func__, CALL_SITE, 0);                                                         \
    return LIBC(name)();                                                                           \
  }
DRAWS(int, rand)
DRAWS(long, random)

#define SEEDS(name)                                                                                \
  HIDES(name);                                                                                     \
  EXPORT void name(unsigned seed) {                                                                \
    use_generator(__func__, CALL_SITE, seed + UINT64_C(1));                                        \
    LIBC(name)(seed);                                                                              \
  }
SEEDS(srand)
SEEDS(srandom)

EXPORT uint32_t arc4random(void) {
  static uint64_t draws;
  return mix(++draws);
}

EXPORT uint32_t arc4random_uniform(uint32_t limit) { return limit ? arc4random() % limit : 0; }

EXPORT void arc4random_buf(void *buffer, size_t size) {
  for (size_t i = 0; i < size; i++) ((unsigned char *)buffer)[i] = arc4random();
}

EXPORT ssize_t getrandom(void *buffer, size_t size, unsigned flags) {
  (void)flags;
  arc4random_buf(buffer, size);
  return size;
}

EXPORT int getentropy(void *buffer, size_t size) { return getrandom(buffer, size, 0) < 0; }

EXPORT unsigned random_device_next(void) __asm__("_ZNSt13random_device9_M_getvalEv");
unsigned random_device_next(void) { return arc4random(); }
