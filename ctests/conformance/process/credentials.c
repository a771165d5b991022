/* A goroutine's change of user or group reaches every kernel thread, whatever it is doing. */
/* TEST: native */
/* TEST: binds nothing */
#include "busy.h"
#include <dirent.h>
#include <grp.h>

static int has_line(const char *task, const char *wanted) {
  char path[320], text[4096];
  snprintf(path, sizeof path, "/proc/self/task/%s/status", task);
  FILE *file = fopen(path, "r");
  if (!file) return 1;
  text[fread(text, 1, sizeof text - 1, file)] = 0;
  fclose(file);
  return !*text || strstr(text, wanted);
}

/* libc too skips a thread that is ending, so one that differs need only disappear. */
static void check_everywhere(const char *line) {
  DIR *tasks = opendir("/proc/self/task");
  CHECK(tasks);
  for (struct dirent *task; (task = readdir(tasks));)
    if (task->d_name[0] != '.') EVENTUALLY(has_line(task->d_name, line));
  closedir(tasks);
}

static void *change(void *unused) {
  if (setgroups(1, &(gid_t){21}) != 0) SKIP("the right to change users");
  check_everywhere("Groups:\t21");
  OK(setgid(11));
  check_everywhere("Gid:\t11\t11\t11");
  OK(setegid(12));
  check_everywhere("Gid:\t11\t12\t11");
  OK(setregid(13, 14));
  check_everywhere("Gid:\t13\t14\t14");
  OK(setresgid(15, 16, 17));
  check_everywhere("Gid:\t15\t16\t17");
  OK(seteuid(31));
  check_everywhere("Uid:\t0\t31\t0");
  FAILS(EPERM, setgid(1));
  OK(setreuid(-1, 0));
  check_everywhere("Uid:\t0\t0\t0");
  OK(setresuid(32, 0, 33));
  check_everywhere("Uid:\t32\t0\t33");
  OK(setuid(34));
  check_everywhere("Uid:\t34\t34\t34");
  return unused;
}

int main(void) {
  warm_up();
  pthread_t *busy = start_busy(be_busy);
  in_thread(change, NULL);
  stop_busy(busy);
  warm_up();
  check_everywhere("Uid:\t34\t34\t34");
}
