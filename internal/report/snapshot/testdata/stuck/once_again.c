// says: waits on once control once
// says: in initialise\n.*\n +called from once_again.c:\d+ in main
#include "../common.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;

static void initialise(void) {
  pthread_once(&once, initialise);
  exit(1);
}

int main(void) { pthread_once(&once, initialise); }
