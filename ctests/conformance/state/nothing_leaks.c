/* A thread's end frees what libc allocated for it: malloc's cache, messages, loaded variables. */
/* TEST: plugin dynamic_storage.c */
/* TEST: native */
#include "plugin.h"
#include <malloc.h>

static void no_wait(void) {}

static void *allocate(void *id) {
  for (int size = 100; size < 1000; size += 100) {
    void *volatile block = malloc(size);
    free(block);
  }
  CHECK(strerror(12345) && strsignal(99) && !dlsym(RTLD_DEFAULT, "missing"));
  check_models((long)id, no_wait);
  return NULL;
}

int main(void) {
  reload();
  warm_up();
  for (int round = 0; round < 50; round++) run_threads(10, allocate);
  long heap = mallinfo2().uordblks, resident = process_status("VmRSS:");
  for (int round = 0; round < 500; round++) run_threads(10, allocate);
  CHECK((long)mallinfo2().uordblks - heap < 5000 * 24); /* less than malloc's smallest block each */
  CHECK(process_status("VmRSS:") - resident < 8192);
}
