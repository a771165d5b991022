/* A thread's niceness, affinity and unshared directory pass to its descendants and to no others. */
/* TEST: binds it called unshare */
/* TEST: binds it inherits the settings of its creator */
/* TEST: binds its attributes set a policy or an affinity */
#include "crowd.h"
#include <sys/resource.h>

struct settings {
  cpu_set_t processors;
  int niceness;
  char directory[4096];
};
static struct settings usual, special;

static void read_settings(struct settings *settings) {
  OK(sched_getaffinity(0, sizeof settings->processors, &settings->processors));
  settings->niceness = getpriority(PRIO_PROCESS, 0);
  CHECK(getcwd(settings->directory, sizeof settings->directory));
}

static void *compare(void *expected) {
  struct settings seen = {0};
  pause_us(50);
  read_settings(&seen);
  OK(memcmp(&seen, expected, sizeof seen));
  return NULL;
}

static void *have_child(void *expected) { return (void *)in_thread(compare, expected); }
static void *be_usual(void *unused) { return only_meet(unused), compare(&usual); }

static void *become_special(void *unused) {
  pause_us(50);
  if (unshare(CLONE_FS) != 0) SKIP("the right to call unshare");
  special = (struct settings){0};
  CPU_SET(sched_getcpu(), &special.processors);
  OK(chdir("/proc") || setpriority(PRIO_PROCESS, 0, 19));
  OK(sched_setaffinity(0, sizeof special.processors, &special.processors));
  special.niceness = 19;
  strcpy(special.directory, "/proc");
  in_thread(have_child, &special);
  return unused;
}

int main(void) {
  read_settings(&usual);
  warm_up();
  in_thread(become_special, NULL);
  run_threads(CROWD, be_usual);

  pthread_attr_t attr;
  pthread_t thread;
  struct settings pinned = usual;
  pinned.processors = special.processors;
  OK(pthread_attr_init(&attr));
  OK(pthread_attr_setaffinity_np(&attr, sizeof pinned.processors, &pinned.processors));
  OK(pthread_create(&thread, &attr, have_child, &pinned));
  join(thread);
  compare(&usual);
}
