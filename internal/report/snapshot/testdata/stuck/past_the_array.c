// says: semaphore forks\[5\] \(past the end of the array\)
// never: on the heap
#include "../common.h"

static sem_t forks[5] __attribute__((aligned(4096)));

int main(void) {
  sem_t *volatile all = forks;
  sem_init(all + 5, 0, 0);
  sem_wait(all + 5);
}
