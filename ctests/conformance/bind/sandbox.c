/* After a filter that kills a process for making threads, the threads that it has go on working. */
/* TEST: native */
#include "blocked.h"
#include "child.h"
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

enum { THREADS = 30 };
static int ends[2];
static sem_t go;

static void forbid_clone(int flags) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 2, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone3, 1, 0),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  OK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  OK(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags,
             &(struct sock_fprog){LENGTH(rules), rules}));
}

/* A long wait would otherwise start the thread that looks for deadlocks. */
static void *wait_alone(void *unused) {
  struct timespec later = ms_from_now(CLOCK_REALTIME, 400);
  forbid_clone(0);
  FAILS(ETIMEDOUT, sem_timedwait(&go, &later));
  return unused;
}

/* A third are in the kernel when the filter comes, and the others are parked. */
static void *read_byte(void *id) {
  if ((long)id % 3) OK(sem_wait(&go));
  RETURNS(1, read(ends[0], &(char){0}, 1));
  return NULL;
}

int main(void) {
  OK(sem_init(&go, 0, 0) || pipe(ends));
  OK(in_child(wait_alone, NULL));
  pthread_t *threads = start_threads(THREADS, read_byte);
  await_others_blocked();
  forbid_clone(SECCOMP_FILTER_FLAG_TSYNC);
  for (int i = 0; i < THREADS; i++) OK(sem_post(&go));
  pause_us(50000);
  RETURNS(THREADS, write(ends[1], (char[THREADS]){0}, THREADS));
  join_threads(THREADS, threads);
}
