/* launch RESTRICTION AMOUNT PROGRAM [ARGUMENT]...
 *
 * Runs a program with a cap on "memory" or "data" (in MiB), with "mock-groups", or as on an
 * "old-kernel". */
#include "exhaust.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { GUARD_INSTALL = 102 };

/* Before Linux 6.13, madvise refuses MADV_GUARD_INSTALL and every later advice. */
static void forget_guard_advice(void) {
  struct sock_filter steps[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_madvise, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
      BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, GUARD_INSTALL, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EINVAL),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  OK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){LENGTH(steps), steps}) != 0)
    SKIP("seccomp filters");
  void *page = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  FAILS(EINVAL, madvise(page, 1, GUARD_INSTALL));
}

/* Covers the control groups, for this process alone, with the working directory. */
static void pretend_control_groups(void) {
  if (unshare(geteuid() == 0 ? CLONE_NEWNS : CLONE_NEWNS | CLONE_NEWUSER) != 0 ||
      mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
      mount(".", "/sys/fs/cgroup", NULL, MS_BIND, NULL) != 0)
    SKIP("mount namespaces");
}

int main(int count, char **arguments) {
  CHECK(count >= 4);
  long amount = atol(arguments[2]);
  set_limit(RLIMIT_CORE, 0);
  set_limit(RLIMIT_STACK, 8 << 20);
  if (strcmp(arguments[1], "memory") == 0) set_limit(RLIMIT_AS, amount << 20);
  if (strcmp(arguments[1], "data") == 0) set_limit(RLIMIT_DATA, amount << 20);
  if (strcmp(arguments[1], "old-kernel") == 0) forget_guard_advice();
  if (strcmp(arguments[1], "mock-groups") == 0) pretend_control_groups();
  OK(execv(arguments[3], arguments + 3));
}
