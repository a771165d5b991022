// Four locks, each as strong as its arguments say: those of its loads, its stores and its fence.
#include <stdatomic.h>

#include "../cases.h"

static const char *algorithm;
static memory_order loads, stores, fence;
static atomic_int taken, next, served, wants[2], turn;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t freed = PTHREAD_COND_INITIALIZER;
static int busy, counter;

static void enter(int self) {
  switch (*algorithm) {
  case 'e':
    while (atomic_exchange_explicit(&taken, 1, loads)) continue;
    break;
  case 't':
    for (int ticket = next++; atomic_load_explicit(&served, loads) != ticket;) continue;
    break;
  case 'p':
    atomic_store_explicit(&wants[self], 1, stores);
    atomic_store_explicit(&turn, !self, stores);
    atomic_thread_fence(fence);
    while (atomic_load_explicit(&wants[!self], loads) && atomic_load_explicit(&turn, loads) != self)
      continue;
    break;
  default:
    pthread_mutex_lock(&lock);
    while (busy) {
      pthread_cond_wait(&freed, &lock);
      if (fence != memory_order_seq_cst) break; // as with if for while
    }
    busy = 1;
    pthread_mutex_unlock(&lock);
  }
}

static void leave(int self) {
  switch (*algorithm) {
  case 'e':
    atomic_store_explicit(&taken, 0, stores);
    break;
  case 't':
    atomic_store_explicit(&served, served + 1, stores);
    break;
  case 'p':
    atomic_store_explicit(&wants[self], 0, stores);
    break;
  default:
    pthread_mutex_lock(&lock);
    busy = 0;
    pthread_cond_signal(&freed);
    pthread_mutex_unlock(&lock);
  }
}

static void *compete(void *self) {
  enter(self != NULL);
  counter++;
  leave(self != NULL);
  return NULL;
}

static memory_order order_of(const char *strength, memory_order middle) {
  return *strength == '0' ? memory_order_relaxed : *strength == '1' ? middle : memory_order_seq_cst;
}

int main(int argc, char **argv) {
  algorithm = argv[1];
  loads = order_of(argv[2], memory_order_acquire);
  stores = order_of(argv[3], memory_order_release);
  fence = order_of(argv[4], memory_order_acq_rel);
  pthread_t other = start(compete, &other);
  compete(NULL);
  join(other);
  assert(counter == 2);
}
