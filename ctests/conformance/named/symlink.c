/* A symbolic link in a semaphore's place is not followed. */
#include "named.h"

int main(void) {
  char target[sizeof path];
  choose_name();
  create_named(1);
  strcpy(target, path);
  choose_name();
  OK(symlink(target, path));
  OPEN_FAILS(ELOOP, name, 0);
  OK(unlink(target));
  OPEN_FAILS(ELOOP, name, O_CREAT, 0600, 1);
  FAILS(ENOENT, access(target, F_OK));
  OK(unlink(path));
}
