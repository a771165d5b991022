// Random numbers. Those that the system would give depend only on the schedule.
#include <stdlib.h>
#include <sys/random.h>

#include "wrap.h"

#define DRAW KIND(Draw), IS(model_OwnOnly), SINCE(2)

#define DRAWS(Result, name)                                                                        \
  HIDES(name);                                                                                     \
  EXPORT Result name(void) { return APPLY(DRAW), LIBC(name)(); }
DRAWS(int, rand)
DRAWS(long, random)

#define SEEDS(name)                                                                                \
  HIDES(name);                                                                                     \
  EXPORT void name(unsigned seed) { APPLY(DRAW, .Value = seed), LIBC(name)(seed); }
SEEDS(srand)
SEEDS(srandom)

static uint32_t draw(void) {
  static uint64_t draws;
  return model_Mix(++draws + ((uint64_t)run->Variation << 32));
}

static size_t fill(unsigned char *buffer, size_t size) {
  for (size_t i = 0; i < size; i++) buffer[i] = draw();
  return size;
}

#define ENTROPY KIND(ReadEntropy), IS(model_Incidental)
WRAP(ssize_t, getrandom, (void *buffer, size_t size, unsigned flags), (buffer, size, flags),
     fill(buffer, size), (ENTROPY), WRITES(buffer, size))

EXPORT int getentropy(void *buffer, size_t size) { return FORWARD(getrandom(buffer, size, 0)) < 0; }
EXPORT void arc4random_buf(void *buffer, size_t size) {
  (void)!FORWARD(getrandom(buffer, size, 0));
}
EXPORT uint32_t arc4random(void) { return APPLY(ENTROPY), draw(); }
EXPORT uint32_t arc4random_uniform(uint32_t limit) { return limit ? arc4random() % limit : 0; }

EXPORT unsigned random_device_next(void) __asm__("_ZNSt13random_device9_M_getvalEv");
unsigned random_device_next(void) { return arc4random(); }
