// BROKEN: the semaphores are in shared memory, but sem_init is told that only the threads of one
// process use them. A post in one process then does not wake a waiter in the other.
#include <assert.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SLOTS = 2, ITEMS = 5 };

struct buffer {
  sem_t empty, full;
  int slots[SLOTS];
};

static void produce(struct buffer *buffer) {
  for (int item = 1; item <= ITEMS; item++) {
    sem_wait(&buffer->empty);
    buffer->slots[item % SLOTS] = item;
    sem_post(&buffer->full);
  }
}

static void consume(struct buffer *buffer) {
  for (int expected = 1; expected <= ITEMS; expected++) {
    sem_wait(&buffer->full);
    int item = buffer->slots[expected % SLOTS];
    sem_post(&buffer->empty);
    printf("consumed %d\n", item);
    assert(item == expected);
  }
}

int main(void) {
  struct buffer *buffer =
      mmap(NULL, sizeof *buffer, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  assert(buffer != MAP_FAILED);
  sem_init(&buffer->empty, 0, SLOTS);
  sem_init(&buffer->full, 0, 0);

  pid_t producer = fork();
  assert(producer >= 0);
  if (producer == 0) {
    produce(buffer);
    return 0;
  }
  consume(buffer);
  waitpid(producer, NULL, 0);
}
