// says: waits to lock mutex bank\.accounts\[2\]\.lock\n
// says: thread 1 \(which has exited\) locked it at holder_exited.c:@take in forget
#include "../common.h"

static struct {
  struct {
    long balance;
    pthread_mutex_t lock;
  } accounts[4];
} bank;

static void *forget(void *unused) {
  pthread_mutex_trylock(&bank.accounts[2].lock); // @take
  return unused;
}

int main(void) {
  pthread_join(START(forget, 0), NULL);
  pthread_mutex_lock(&bank.accounts[2].lock);
}
