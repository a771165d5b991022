// Takes a named semaphore and leaves it at zero, so that the next run hangs.
#include "common.h"

int main(int argc, char **argv) { return sem_wait(sem_open(argv[argc - 1], O_CREAT, 0600, 1)); }
