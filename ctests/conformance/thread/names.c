/* A thread's name is its own, is inherited, and has at most 15 bytes. */
#include "objects.h"

static void check_name(pthread_t thread, const char *want) {
  char name[16];
  OK(pthread_getname_np(thread, name, sizeof name));
  OK(strcmp(name, want));
}

int main(void) {
  sem_t gate;
  char small[4];
  OK(sem_init(&gate, 0, 0));
  OK(pthread_setname_np(pthread_self(), "parent"));
  pthread_t thread = start(wait_once, &gate);
  check_name(thread, "parent");
  OK(pthread_setname_np(thread, "fifteen-letters"));
  RETURNS(ERANGE, pthread_setname_np(thread, "sixteen--letters"));
  RETURNS(ERANGE, pthread_getname_np(thread, small, sizeof small));
  check_name(thread, "fifteen-letters");
  check_name(pthread_self(), "parent");
  OK(sem_post(&gate));
  join(thread);
}
