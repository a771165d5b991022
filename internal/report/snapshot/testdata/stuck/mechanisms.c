// says: waits for a guard to hold in region shelf\n
// says: waits to take 3 from semaphore pages\n(.*\n)+  its value is 1\n  the main thread took it
// last at mechanisms.c:@take says: waits to give 1 to semaphore slots\n says: waits on event dawn\n
// never: cycle
#include "../common.h"

#include <goposix.h>

static goposix_region_t shelf;
static goposix_sem_t pages, slots;
static goposix_event_t dawn;

static int never(void *unused) { return unused != NULL; }
static void *browse(void *unused) {
  return (char *)unused + goposix_region_enter(&shelf, never, 0);
}
static void *take(void *unused) { return (char *)unused + goposix_sem_take(&pages, 3); }
static void *give(void *unused) { return (char *)unused + goposix_sem_give(&slots, 1); }

int main(void) {
  goposix_sem_init(&pages, GOPOSIX_SEM_FIFO, 3, 0);
  goposix_sem_init(&slots, GOPOSIX_SEM_FIFO, 1, 1);
  goposix_sem_take(&pages, 2); // @take
  START(browse, 0);
  START(take, 0);
  START(give, 0);
  goposix_event_wait(&dawn);
}
