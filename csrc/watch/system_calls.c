/* In which system call a kernel thread of this process sleeps. */
#include "snapshot.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <ucontext.h>

/* The thread that took Ctrl-C has left its call, and waits for the report. */
static watch_SystemCall interrupted;
static uint32_t interrupted_thread;

void gpx_note_interrupted_call(const void *context) {
  const mcontext_t *at = &((const ucontext_t *)context)->uc_mcontext;
#if defined(__x86_64__)
  const greg_t *r = at->gregs;
  const uint16_t instruction = 0x050f;
  long result = r[REG_RAX];
  interrupted = (watch_SystemCall){.Number = result == -EINTR ? snapshot_UnknownCall : result,
                                   .Arguments = {r[REG_RDI], r[REG_RSI], r[REG_RDX], r[REG_R10]},
                                   .SP = r[REG_RSP],
                                   .PC = r[REG_RIP]};
#else
  const unsigned long long *r = at->regs;
  const uint32_t instruction = 0xd4000001;
  long result = r[0];
  interrupted = (watch_SystemCall){
      .Number = r[8], .Arguments = {r[0], r[1], r[2], r[3]}, .SP = at->sp, .PC = at->pc};
#endif
  if (result != -EINTR) interrupted.PC += sizeof instruction; /* the kernel would restart it */
  uint32_t found = 0;
  if (watch_peek(&found, interrupted.PC - sizeof instruction, sizeof instruction, false) &&
      found == instruction)
    __atomic_store_n(&interrupted_thread, KERNEL(SYS_gettid), __ATOMIC_RELEASE);
}

static bool took_interrupt(uint32_t thread) {
  return thread == __atomic_load_n(&interrupted_thread, __ATOMIC_ACQUIRE);
}

int64_t watch_threadCPUTime(uint32_t thread) {
  struct timespec used;
  if (took_interrupt(thread)) return 0;
  if (KERNEL(SYS_clock_gettime, gpx_clock_of(thread), &used) != 0) return -1;
  return gpx_nanoseconds(&used);
}

typedef struct {
  char path[64], text[256];
} reading;

static int read_file(void *argument) {
  reading *it = argument;
  return !gpx_read_text(it->path, it->text, sizeof it->text);
}

/* The program may be running, and may count on which descriptor it gets next. So a thread with a
 * table of its own opens the file. Another process might not be allowed to. */
static bool read_from_kernel(uint32_t thread, watch_SystemCall *call) {
  static _Alignas(16) char stack[16 << 10];
  const int flags = CLONE_VM | CLONE_FS | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM;
  reading it = {0};
  snprintf(it.path, sizeof it.path, "/proc/self/task/%u/syscall", thread);
  if (gpx_is_sandboxed || gpx_under_valgrind() ||
      __clone(read_file, stack + sizeof stack, flags | CLONE_VFORK, &it) < 0 || !*it.text)
    return false;
  char *rest;
  call->Number = strtol(it.text, &rest, 10);
  if (rest == it.text) call->Number = -1; /* it says "running" */
  for (int i = 0; i < 6; i++) call->Arguments[i] = strtoul(rest, &rest, 16);
  call->SP = strtoul(rest, &rest, 16);
  call->PC = strtoul(rest, &rest, 16);
  return true;
}

static uint32_t action_of(const watch_SystemCall *call) {
  switch (call->Number) {
  case SYS_read:
  case SYS_readv:
    return snapshot_ReadsPipe;
  case SYS_write:
  case SYS_writev:
    return snapshot_WritesPipe;
  case SYS_semop:
    return snapshot_WaitsSystemV;
  case SYS_semtimedop:
    return call->Arguments[3] ? snapshot_Runs : snapshot_WaitsSystemV;
  }
  return snapshot_Runs;
}

bool watch_readSystemCall(uint32_t thread, watch_SystemCall *call) {
  extern const char __ehdr_start[] __attribute__((visibility("hidden")));
  extern const char _end[] __attribute__((visibility("hidden")));
  if (took_interrupt(thread)) {
    interrupted.carrier = call->carrier;
    *call = interrupted;
  } else if (!read_from_kernel(thread, call)) {
    return false;
  }
  call->Action = action_of(call);
  return call->PC < (uintptr_t)__ehdr_start || call->PC >= (uintptr_t)_end;
}

uint64_t watch_pipeInode(int32_t descriptor) {
  struct stat file;
  return KERNEL(SYS_fstat, descriptor, &file) == 0 && S_ISFIFO(file.st_mode) ? file.st_ino : 0;
}
