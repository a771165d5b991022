/* An object may be destroyed and unmapped while the call that released it is still returning
 * (glibc bugs 13690 and 12674). */
/* TEST: native */
#include "check.h"
#include <sys/mman.h>

enum { ROUNDS = 3000 };
struct page {
  sem_t done;
  pthread_mutex_t lock;
};

static void *release(void *arg) {
  struct page *page = arg;
  pthread_mutex_lock(&page->lock);
  sem_post(&page->done);
  pthread_mutex_unlock(&page->lock);
  return NULL;
}

static void *post(void *arg) {
  sem_post(&((struct page *)arg)->done);
  return NULL;
}

int main(void) {
  for (int round = 0; round < ROUNDS; round++) {
    struct page *page =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_t thread;
    CHECK(page != MAP_FAILED);
    sem_init(&page->done, 0, 0);
    pthread_mutex_init(&page->lock, NULL);
    CHECK(pthread_create(&thread, NULL, round % 2 ? release : post, page) == 0);
    CHECK(sem_wait(&page->done) == 0);
    pthread_mutex_lock(&page->lock);
    pthread_mutex_unlock(&page->lock);
    CHECK(sem_destroy(&page->done) == 0 && pthread_mutex_destroy(&page->lock) == 0);
    munmap(page, 4096);
    CHECK(pthread_join(thread, NULL) == 0);
  }
}
