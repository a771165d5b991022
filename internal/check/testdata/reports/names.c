// Every thread ends up waiting for an object that is reached in another way. Each comment that
// starts with "names" says what the report must call one.
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>

struct room {
  int guests;
  sem_t door;
};
struct inn {
  sem_t *bell, *taps;
  struct room *suite, **wings;
};
struct shelf {
  int count;
  sem_t slots[];
};
struct pair {
  sem_t first, second;
};

static struct inn *inn;
static sem_t *lone, **table;
static void *opaque;

static void *zeroed(size_t size) {
  char *bytes = calloc(1, size);
  return bytes;
}

static void *await(void *argument) {
  sem_t *semaphore = argument;
  sem_wait(semaphore);
  return NULL;
}

static void start(void *(*function)(void *), void *argument) {
  pthread_t thread;
  pthread_create(&thread, NULL, function, argument);
}

static void block_on(sem_t *semaphore) {
  sem_init(semaphore, 0, 0);
  start(await, semaphore);
}

static void *visit(void *argument) {
  struct room *room = argument;
  sem_wait(&room->door); // names room#1->door (allocated
  return NULL;           // names room#2->door (allocated
}

static void *alone(void *unused) {
  sem_t mine; // names mine#1 (local to alone, in thread
  sem_init(&mine, 0, 0);
  sem_wait(&mine); // names mine#2 (local to alone, in thread
  return unused;
}

static void *thread(void *unused) {
  static sem_t kept; // names kept (static in thread)
  sem_init(&kept, 0, 0);
  sem_wait(&kept);
  return unused;
}

static void wait_for_copy(struct room copy) {
  sem_init(&copy.door, 0, 0);
  sem_wait(&copy.door); // names copy.door (local to wait_for_copy)
}

static void *pass_by_value(void *unused) {
  wait_for_copy((struct room){0});
  return unused;
}

static void send_guest(void) {
  void *memory = zeroed(sizeof(struct room));
  sem_init(&((struct room *)memory)->door, 0, 0);
  start(visit, memory);
}

int main(int argc, char **argv) {
  (void)argv;
  inn = zeroed(sizeof *inn);
  inn->taps = zeroed(3 * sizeof *inn->taps);
  block_on(&inn->taps[0]); // names inn->taps[0] (allocated
  block_on(&inn->taps[2]); // names inn->taps[2] (allocated
  inn->suite = zeroed(sizeof *inn->suite);
  block_on(&inn->suite->door); // names inn->suite->door (allocated
  inn->wings = zeroed(2 * sizeof *inn->wings);
  inn->wings[1] = zeroed(4 * sizeof(struct room));
  block_on(&inn->wings[1][3].door); // names inn->wings[1][3].door (allocated
  inn->bell = sem_open("/goposix_names_bell", O_CREAT, 0600, 0);
  sem_unlink("/goposix_names_bell");
  start(await, inn->bell); // names /goposix_names_bell (opened

  block_on(lone = zeroed(sizeof *lone)); // names *lone (allocated
  table = zeroed(2 * sizeof *table);
  block_on(table[1] = zeroed(sizeof(sem_t))); // names *table[1] (allocated
  opaque = zeroed(sizeof(struct room));
  struct room *cellar = opaque;
  block_on(&cellar->door); // names cellar->door (allocated

  struct shelf *shelf = zeroed(sizeof *shelf + 5 * sizeof(sem_t));
  block_on(&shelf->slots[4]); // names shelf->slots[4] (allocated
  struct pair *pair = zeroed(sizeof *pair);
  block_on(&pair->first);  // names pair->first (allocated
  block_on(&pair->second); // names pair->second (allocated
  struct room *floors[3];
  for (int i = 0; i < 3; i++) floors[i] = zeroed(sizeof(struct room));
  block_on(&floors[2]->door); // names floors[2]->door (allocated
  struct room *mapped =
      mmap(NULL, sizeof *mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  block_on(&mapped->door); // names mapped->door

  sem_t forks[argc + 4];
  block_on(&forks[3]); // names forks[3] (local to main)
  struct room lobby;
  block_on(&lobby.door); // names lobby.door (local to main)

  for (int i = 0; i < 2; i++) {
    send_guest();
    start(alone, NULL);
  }
  start(thread, NULL);
  start(pass_by_value, NULL);
  sem_wait(&lobby.door);
}
