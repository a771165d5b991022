// The frame around the random programs of explore/proof_test.go.
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t locks[2];
static pthread_rwlock_t rwlock;
static pthread_cond_t changed;
static sem_t units;
static char *first_block;

// Through pointers, so that the compiler does not expand them in place.
#define memset(...)                                                                                \
  ({                                                                                               \
    void *(*volatile call)(void *, int, size_t) = memset;                                          \
    call(__VA_ARGS__);                                                                             \
  })
#define memmove(...)                                                                               \
  ({                                                                                               \
    void *(*volatile call)(void *, const void *, size_t) = memmove;                                \
    call(__VA_ARGS__);                                                                             \
  })

#define AT(bits, offset) ((volatile uint##bits##_t *)(memory + offset))
#define SEE(expression)                                                                            \
  ({                                                                                               \
    uint64_t got = expression;                                                                     \
    seen = seen * 31 + (uint32_t)got + (got >> 32);                                                \
  })
// A store that a load follows closely could be part of a structure's copy.
#define APART __asm__(".rept 64\n nop\n .endr")

static int status_of(pid_t child) {
  int status;
  waitpid(child, &status, 0);
  return WEXITSTATUS(status);
}

static void enter(void) {}
static void leave(void) {}

typedef struct {
  const char *name;
  void *(*threads[3])(void *);
  long units, leaves, on_stack;
} Program;

#define LISTED __attribute__((used, section("programs"), aligned(8))) static

int main(int argc, char **argv) {
  extern Program __start_programs[];
  Program *program = __start_programs;
  while (strcmp(program->name, argv[1]) != 0) program++;
  static _Alignas(8) char global[9];
  _Alignas(8) char local[9] = {0};
  char *memory = program->on_stack ? local : global;
  sem_init(&units, 0, program->units);
  first_block = malloc(1);
  pthread_t threads[3];
  void *seen[3];
  for (int i = 1; i < 3; i++) pthread_create(&threads[i], NULL, program->threads[i], memory);
  enter();
  void *own = program->threads[0](memory);
  leave();
  for (int i = 1; i < 3 - program->leaves; i++) pthread_join(threads[i], &seen[i]);
  if (!program->leaves)
    printf(" %lu %lu %lu %lx", (long)own, (long)seen[1], (long)seen[2], *AT(64, 0));
  exit(0); // the last thread may still be using the stack
}
