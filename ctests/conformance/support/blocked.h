/* Waits until other threads are blocked, by asking the kernel: a fixed sleep fails under load. */
#ifndef BLOCKED_H
#define BLOCKED_H

#include "check.h"
#include <dirent.h>

static inline int is_awake(int process, const char *task) {
  char path[320], text[512] = "";
  snprintf(path, sizeof path, "/proc/%d/task/%s/stat", process, task);
  FILE *file = fopen(path, "r");
  if (!file) return 0;
  const char *name_end = fgets(text, sizeof text, file) ? strrchr(text, ')') : NULL;
  fclose(file);
  return name_end && (name_end[2] == 'R' || name_end[2] == 'D');
}

static inline int count_awake(int process) {
  char path[64];
  int awake = 0;
  snprintf(path, sizeof path, "/proc/%d/task", process);
  DIR *tasks = opendir(path);
  CHECK(tasks);
  for (struct dirent *task; (task = readdir(tasks));)
    if (task->d_name[0] != '.') awake += is_awake(process, task->d_name);
  closedir(tasks);
  return awake;
}

/* One scan can miss a thread that another wakes meanwhile, so several in a row must agree. */
static inline void await_awake_at_most(int process, int limit) {
  for (int agreed = 0; agreed < 3;) {
    pause_us(1000);
    agreed = count_awake(process) <= limit ? agreed + 1 : 0;
  }
}

static inline void await_others_blocked(void) { await_awake_at_most(process_status("Tgid:"), 1); }

struct launch {
  thread_body *body;
  void *arg;
  atomic_int running;
};

static inline void *announce_and_run(void *pointer) {
  struct launch *launch = pointer;
  thread_body *body = launch->body;
  void *arg = launch->arg;
  launch->running = 1;
  return body(arg);
}

/* Starts a thread and returns once it has blocked or ended. */
static inline pthread_t start_blocked_with(const pthread_attr_t *attr, thread_body *body,
                                           void *arg) {
  struct launch launch = {body, arg, 0};
  pthread_t thread;
  OK(pthread_create(&thread, attr, announce_and_run, &launch));
  AWAIT(launch.running);
  await_others_blocked();
  return thread;
}

static inline pthread_t start_blocked(thread_body *body, void *arg) {
  return start_blocked_with(NULL, body, arg);
}

#endif
