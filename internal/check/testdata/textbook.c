// Sloppy habits that work on libc must not look like bugs of the schedule.
// 0 -w -- return: no bug found
// 1 -w -- exit: used after its thread has ended: numbers[
// 0 -w -O2 -- return: no bug found
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { NUMBERS = 200 };

void *read(void *numbers) {
  for (int i = 0; i < NUMBERS; i++) assert(((int *)numbers)[i] == i);
}

void main(int argc, char **argv) {
  int numbers[NUMBERS];
  for (int i = 0; i < NUMBERS; i++) numbers[i] = i;
  pthread_t thread;
  pthread_create(&thread, NULL, read, numbers);
  if (strcmp(argv[1], "exit") == 0) pthread_exit(NULL);
  printf("started\n");
}
