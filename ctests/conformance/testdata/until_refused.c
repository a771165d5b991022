/* Creates threads until it is refused, lets them all end, and prints how many there were.
 * With an argument, madvise refuses to install guards, as before Linux 6.13. */
#include "objects.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOST_THREADS = 20000, GUARD_ADVICE = 102 };

static void refuse_guard_advice(void) {
  struct sock_filter steps[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_madvise, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, GUARD_ADVICE, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EINVAL),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  OK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  OK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){LENGTH(steps), steps}));
}

int main(int argc, char **argv) {
  static pthread_t threads[MOST_THREADS];
  sem_t gate;
  int count = 0, error = 0;
  if (argc > 1) {
    refuse_guard_advice();
    return execl(argv[0], argv[0], NULL); /* a program that filters itself gets kernel threads */
  }
  OK(sem_init(&gate, 0, 0));
  while (count < MOST_THREADS && !(error = pthread_create(&threads[count], NULL, wait_once, &gate)))
    count++;
  RETURNS(EAGAIN, error);
  for (int i = 0; i < count; i++) OK(sem_post(&gate));
  for (int i = 0; i < count; i++) CHECK(join(threads[i]) == NULL);
  in_thread(do_nothing, NULL);
  printf("%d", count);
}
