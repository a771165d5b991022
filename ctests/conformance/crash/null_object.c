/* A null object is the caller's segmentation fault, not a panic in the library. */
/* TEST: dies SIGSEGV */
#include "objects.h"

int main(void) {
  sem_t *volatile missing = NULL;
  in_thread(wait_once, missing);
}
