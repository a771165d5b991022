// The frame around the random programs of explore/proof_test.go.
#include <netinet/in.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sem.h>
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

static int set;

static int change_set(int which, bool tries) {
  static const short units[][2] = {{-1, 0}, {1, 0}, {-1, 1}, {0, -1}, {0, 0}};
  short flags = tries ? IPC_NOWAIT : 0;
  struct sembuf changes[] = {{0, units[which][0], flags}, {1, units[which][1], flags}};
  bool skips_first = !units[which][0] && units[which][1];
  return semop(set, changes + skips_first, units[which][0] && units[which][1] ? 2 : 1);
}

static int listener, clients[3];
static struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = 1};

static void call_listener(int client, char message) {
  connect(clients[client], (struct sockaddr *)&address, sizeof address);
  write(clients[client], &message, 1);
}

static char answer(void) {
  char message;
  read(accept(listener, NULL, NULL), &message, 1);
  return message;
}

static void open_sockets(void) {
  listener = socket(AF_INET, SOCK_STREAM, 0);
  bind(listener, (struct sockaddr *)&address, sizeof address);
  listen(listener, 3);
  for (int i = 0; i < 3; i++) clients[i] = socket(AF_INET, SOCK_STREAM, 0);
}

static pthread_t first_thread;
static sigset_t only_signal, no_signals;
static char *counted;
static void count_signal(int number) { __sync_fetch_and_add(counted, 1); }

static void enter(void) {}
static void leave(void) {}

typedef struct {
  const char *name;
  void *(*threads[3])(void *);
  long units, leaves, on_stack, has_sockets, has_signals;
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
  set = semget(IPC_PRIVATE, 2, 0600);
  semctl(set, 0, SETVAL, (int)program->units);
  if (program->has_sockets) open_sockets();
  first_thread = pthread_self();
  counted = memory;
  sigaddset(&only_signal, SIGUSR1);
  if (program->has_signals) signal(SIGUSR1, count_signal);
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
