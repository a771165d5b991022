/* What Go's runtime gets in place of libc's functions, which are ours or may be the program's.
 *
 * The linker sends the runtime's calls to the __wrap_ functions here. It does the same to this
 * folder's own calls, so those use gpx_ names, LIBC or __real_. */
#include "go.h"
#include "signal/signals.h"

#include <sys/mman.h>

void *(*gpx_go_main)(void *);

/* Go unblocks some signals as it starts a thread, with no way to object. This poke is among them,
 * comes first, and blocks them again. */
void gpx_prepare_for_go(gpx_kthread *here) {
  here->is_carrier = true;
  gpx_begin_slice(here);
  gpx_set_kernel_mask(UINT64_MAX);
  gpx_poke(here->id, NUDGE_SIGNAL);
}

typedef struct {
  void *(*start)(void *);
  void *argument;
  bool is_sysmon;
} go_thread;

/* The runtime allocates a few words for each new thread, and the thread frees them. */
#define ALLOCATION_SIZE 256

void *__wrap_malloc(size_t size) {
  return size <= ALLOCATION_SIZE ? gpx_map(ALLOCATION_SIZE) : NULL;
}
void __wrap_free(void *memory) { KERNEL(SYS_munmap, memory, ALLOCATION_SIZE); }

static void *run_go_thread(void *argument) {
  go_thread thread = *(go_thread *)argument;
  __wrap_free(argument);
  if (thread.is_sysmon) gpx_adopt_sysmon();
  gpx_prepare_for_go(gpx_record.kthread);
  return thread.start(thread.argument);
}

/* Go would abort if this failed. */
int __wrap_pthread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
                          void *argument) {
  (void)attributes;
  *id = 0;
  if (!gpx_record.is_home || !gpx_record.kthread->is_carrier) { /* its constructor */
    __atomic_store_n(&gpx_go_main, start, __ATOMIC_RELEASE);
    return 0;
  }
  go_thread *thread = __wrap_malloc(sizeof *thread);
  if (!thread) return EAGAIN;
  static bool has_sysmon; /* which is the first thread that the runtime starts */
  *thread = (go_thread){start, argument, !__atomic_exchange_n(&has_sysmon, true, __ATOMIC_RELAXED)};
  gpx_note_go_thread();
  if (gpx_start_kthread(run_go_thread, thread, NULL)) return 0;
  while (gpx_abandon_go_start()) park_FutexWait(&gpx_go_state, GO_FAILED, park_Never);
  gpx_insist_on_kthread(run_go_thread, thread, NULL);
  return 0;
}

int __wrap_pthread_getattr_np(pthread_t id, pthread_attr_t *attributes) {
  (void)id;
  pthread_attr_init(attributes);
  return pthread_attr_setstack(attributes, gpx_record.kthread->stack, KTHREAD_STACK_SIZE);
}

void *__wrap_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset) {
  long result = KERNEL(SYS_mmap, address, size, protection, flags, file, offset);
  return (void *)(kernel_failed(result) ? gpx_fail(-result) : result);
}

int __wrap_munmap(void *address, size_t size) {
  long result = KERNEL(SYS_munmap, address, size);
  return result < 0 ? gpx_fail(-result) : 0;
}

/* Go installs no handlers, so a crash is a C crash. It needs none: preemption is off. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *previous) {
  (void)number, (void)action;
  if (previous) *previous = (struct sigaction){0};
  return 0;
}

/* A kthread starts with its signals blocked, whatever its creator's mask. */
int __wrap_pthread_sigmask(void) { return 0; }

/* The runtime's mutex, condition variable and key serve calls from C to Go, and we make none. */
int __wrap_pthread_mutex_lock(void) { return 0; }
int __wrap_pthread_mutex_unlock(void) { return 0; }
int __wrap_pthread_cond_broadcast(void) { return 0; }
int __wrap_pthread_key_create(void) { return 0; }
