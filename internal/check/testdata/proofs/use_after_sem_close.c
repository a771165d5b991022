// 1 -- none: misuse
// Natively this dies of SIGSEGV.
#include <pthread.h>
#include <semaphore.h>

#include <fcntl.h>
sem_t *s;
void *worker(void *a) {
  sem_wait(s);
  sem_post(s);
  return 0;
}
int main(void) {
  pthread_t t;
  s = sem_open("/proof_case", O_CREAT, 0600, 1);
  sem_unlink("/proof_case");
  pthread_create(&t, 0, worker, 0);
  sem_close(s);
  pthread_join(t, 0);
}
