/* No way of taking units touches the semaphore afterwards, when it may be gone. */
/* TEST: no-glibc */
#include "reuse.h"
#include <goposix.h>

static goposix_sem_t sem;

static void make_empty(void) { OK(goposix_sem_init(&sem, GOPOSIX_SEM_FIFO, 0, 0)); }
static void give(void) { OK(goposix_sem_give(&sem, 2)); }

static int value(void) {
  int units;
  OK(goposix_sem_getvalue(&sem, &units));
  return units;
}

static void take(long round) {
  if (round % 2)
    OK(goposix_sem_take(&sem, 2));
  else
    SPIN_UNTIL(goposix_sem_trytake(&sem, 2) == 0);
}

int main(void) { check_reuse(&sem, sizeof sem); }
