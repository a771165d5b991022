// 0 -- none: no bug found
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  if (fork() == 0) {
    printf("child");
    exit(0);
  }
  wait(0);
}
