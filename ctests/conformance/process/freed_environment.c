/* The first environment and arguments may point to memory that is gone when Go starts. */
#include "child.h"
#include "crowd.h"

int main(int argc, char **argv) {
  char *page = map_page(MAP_PRIVATE), **first = environ;
  OK(setenv("ADDED", "1", 1)); /* libc has a copy of the array from here on */
  for (int i = 0; first[i]; i++) first[i] = page;
  for (int i = 0; i < argc; i++) argv[i] = page;
  first[1] = NULL;
  OK(mprotect(page, 4096, PROT_NONE));
  warm_up();
  CHECK(getenv("ADDED"));
}
