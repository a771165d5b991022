/* OpenMP's threads run, and share POSIX mutexes. */
/* TEST: flags -fopenmp */
#include "objects.h"
#include <omp.h>

int main(void) {
  pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  long total = 0, members = 0;
#pragma omp parallel for num_threads(4) schedule(static) reduction(| : members)
  for (int i = 0; i < 4000; i++) {
    OK(pthread_mutex_lock(&lock));
    add_one_slowly(&total);
    OK(pthread_mutex_unlock(&lock));
    members |= 1 << omp_get_thread_num();
  }
  CHECK(total == 4000 && members == 0xf);
}
