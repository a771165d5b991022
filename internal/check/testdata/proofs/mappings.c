// 1 --races=off -- unmapped: crash: segmentation fault
// 0 -- joined: every schedule was covered
#include "../cases.h"

#include <sys/mman.h>

static void *fill(void *page) {
  *(int *)page = 1;
  return NULL;
}

int main(int argc, char **argv) {
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  pthread_t filler = start(fill, page);
  if (IS("joined")) join(filler);
  munmap(page, 4096);
  if (!IS("joined")) join(filler);
}
