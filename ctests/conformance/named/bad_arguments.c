/* Bad names and values give their error codes and leave no file. */
#include "named.h"
#include <limits.h>

enum { LONGEST = 251 };

int main(void) {
  choose_name();
  OPEN_FAILS(EINVAL, "", O_CREAT, 0600, 0);
  OPEN_FAILS(EINVAL, "/", O_CREAT, 0600, 0);
  OPEN_FAILS(EINVAL, "/inner/slash", O_CREAT, 0600, 0);
  OPEN_FAILS(EINVAL, name, O_CREAT, 0600, SEM_VALUE_MAX + 1u);
  FAILS(ENOENT, access(path, F_OK));
  FAILS(ENOENT, sem_unlink(""));

  char long_name[LONGEST + 3] = "";
  memset(long_name, 'x', LONGEST + 2);
  memcpy(long_name, name, strlen(name));
  OPEN_FAILS(ENAMETOOLONG, long_name, O_CREAT, 0600, 0);
  long_name[LONGEST + 1] = '\0';
  CHECK(sem_open(long_name, O_CREAT, 0600, 0) != SEM_FAILED);
  OK(sem_unlink(long_name));

  sem_t unnamed;
  OK(sem_init(&unnamed, 0, 0));
  FAILS(EINVAL, sem_close(&unnamed));
}
