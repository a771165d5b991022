// The signaller has lent the monitor to a thread that blocks inside it.
// says: the main thread waits to enter monitor table, which thread 1 holds
// says: thread 1 waits to lock mutex lock, which the main thread holds
#include "../common.h"

#include <goposix.h>

static goposix_monitor_t table;
static goposix_condition_t go;
static pthread_mutex_t lock;
static sem_t inside;

static void *guest(void *unused) {
  goposix_monitor_enter(&table);
  sem_post(&inside);
  goposix_monitor_wait(&table, &go);
  pthread_mutex_lock(&lock);
  return unused;
}

int main(void) {
  goposix_monitor_init(&table, GOPOSIX_SIGNAL_AND_WAIT);
  pthread_mutex_lock(&lock);
  START(guest, 0);
  sem_wait(&inside);
  goposix_monitor_enter(&table);
  goposix_monitor_signal(&table, &go);
}
