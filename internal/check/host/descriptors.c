// The descriptors of each process. Only the running one's have their own numbers; the others' are
// kept out of the way.
#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "host.h"

enum { MAX_DESCRIPTORS = 128, FIRST_KEPT = 600, CALL_WORK = 10 };

typedef struct Descriptors {
  int kept[MAX_DESCRIPTORS]; // zero for one that is closed
} Descriptors;

static int keep(int fd) {
  outcome->LibraryWork += 2 * CALL_WORK;
  int kept = kernel_call(SYS_fcntl, fd, F_DUPFD, FIRST_KEPT);
  struct rlimit limit;
  if (kept < 0 && getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < limit.rlim_max) {
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    kept = kernel_call(SYS_fcntl, fd, F_DUPFD, FIRST_KEPT);
  }
  if (kept < 0 || fd == MAX_DESCRIPTORS - 1) unsupported("forks with too many open files");
  return kept;
}

static void keep_open_ones(Process *process) {
  struct pollfd all[MAX_DESCRIPTORS];
  for (int fd = 0; fd < MAX_DESCRIPTORS; fd++) all[fd] = (struct pollfd){fd, 0, 0};
  kernel_call(SYS_ppoll, (long)all, MAX_DESCRIPTORS, (long)&(struct timespec){0});
  Belongings *own = belongings_of(process);
  if (!own->descriptors) own->descriptors = model_Allocate(sizeof(Descriptors));
  for (int fd = 0; fd < MAX_DESCRIPTORS; fd++)
    own->descriptors->kept[fd] = all[fd].revents & POLLNVAL ? 0 : keep(fd);
}

void copy_descriptors(Process *child) { keep_open_ones(child); }

static void close_own(void) {
  if (kernel_call(SYS_close_range, 0, MAX_DESCRIPTORS - 1, 0) == 0) return;
  for (int fd = 0; fd < MAX_DESCRIPTORS; fd++) kernel_call(SYS_close, fd, 0, 0);
}

static void release_kept(Descriptors *descriptors, bool restores) {
  for (int fd = 0; fd < MAX_DESCRIPTORS; fd++) {
    if (!descriptors->kept[fd]) continue;
    if (restores) kernel_call(SYS_dup3, descriptors->kept[fd], fd, 0);
    kernel_call(SYS_close, descriptors->kept[fd], 0, 0);
    descriptors->kept[fd] = 0;
  }
}

void exchange_descriptors(Process *from, Process *to) {
  if (!from->Ended) keep_open_ones(from);
  close_own();
  release_kept(belongings_of(to)->descriptors, true);
}

// Those of the running process go at the next switch.
void model_CloseDescriptors(Process *process) {
  if (process != run->Process) release_kept(belongings_of(process)->descriptors, false);
}
