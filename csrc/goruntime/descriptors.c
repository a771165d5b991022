/* As it starts, Go opens files, raises the limit on descriptors and looks at the standard streams.
 * The program may be counting on the next descriptor's number, or setting that limit. Go does
 * without all three if the calls fail. The filter ends with its kernel thread. */
#include "go.h"

#include <linux/filter.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>

static bool is_filtered;
static struct rlimit file_limit;

void gpx_keep_go_from_descriptors(void) {
#define REFUSE(number)                                                                             \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),                                               \
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      REFUSE(SYS_openat),
      REFUSE(SYS_fcntl),
      REFUSE(SYS_prlimit64),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  is_filtered = KERNEL(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1) == 0 &&
                KERNEL(SYS_prctl, PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
  KERNEL(SYS_prlimit64, 0, RLIMIT_NOFILE, NULL, &file_limit);
}

void gpx_restore_file_limit(void) {
  if (!is_filtered && gpx_limit(RLIMIT_NOFILE) == file_limit.rlim_max - 1)
    KERNEL(SYS_prlimit64, 0, RLIMIT_NOFILE, &file_limit, NULL);
}
