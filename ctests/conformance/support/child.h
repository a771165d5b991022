/* Child processes and the memory shared with them. */
#ifndef CHILD_H
#define CHILD_H

#include "check.h"
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static inline void *map_page(int sharing) {
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
  CHECK(page != MAP_FAILED);
  return page;
}

/* The child's exit status is the body's result. */
static inline pid_t start_child(thread_body *body, void *arg) {
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) _exit((int)(long)body(arg));
  return child;
}

/* Returns the exit status, or minus the signal that ended the child. */
static inline int reap(pid_t child) {
  int status;
  RETURNS(child, waitpid(child, &status, 0));
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

static inline int in_child(thread_body *body, void *arg) { return reap(start_child(body, arg)); }

#endif
