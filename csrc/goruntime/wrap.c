/* What Go's runtime gets in place of libc's functions, which are ours or may be the program's.
 *
 * The linker sends the runtime's calls to the __wrap_ functions here. It does the same to this
 * folder's own calls, so those use gpx_ names, LIBC or __real_. */
#include "go.h"

#include <sys/mman.h>

void *(*gpx_go_main)(void *);

/* Go unblocks some signals as it starts a thread, with no way to object. This kick is among them,
 * comes first, and blocks them again. */
void gpx_prepare_for_go(gpx_kthread *here) {
  here->is_carrier = true;
  gpx_begin_slice(here);
  gpx_set_kernel_mask(UINT64_MAX);
  gpx_kick(here->id, RESTARTING_KICK);
}

/* The runtime allocates a few words for each new thread, and the thread frees them. */
typedef union allocation {
  union allocation *next;
  char bytes[256];
} allocation;
#define ALLOCATIONS_PER_MAPPING 16
static park_Lock allocator;
static allocation *unused;

void *__wrap_malloc(size_t size) {
  if (size > sizeof(allocation)) return NULL;
  park_Lock_Lock(&allocator);
  allocation *batch = unused ? NULL : gpx_map(ALLOCATIONS_PER_MAPPING * sizeof *batch);
  for (int i = 0; batch && i < ALLOCATIONS_PER_MAPPING; i++)
    batch[i].next = unused, unused = &batch[i];
  allocation *taken = unused;
  if (taken) unused = taken->next;
  park_Lock_Unlock(&allocator);
  return taken;
}

void __wrap_free(allocation *memory) {
  park_Lock_Lock(&allocator);
  memory->next = unused, unused = memory;
  park_Lock_Unlock(&allocator);
}

/* A kthread that Go has asked for, or is about to. */
typedef struct go_thread {
  void *(*start)(void *);
  void *argument;
  bool is_sysmon;
  uint32_t has_work; /* a futex */
  struct go_thread *next;
} go_thread;
static go_thread *spares; /* guarded by the allocator's lock */

static void *run_go_thread(void *argument) {
  go_thread *wanted = argument;
  while (!__atomic_load_n(&wanted->has_work, __ATOMIC_ACQUIRE))
    park_FutexWait(&wanted->has_work, false, park_Never);
  go_thread thread = *wanted;
  __wrap_free(argument);
  if (thread.is_sysmon) gpx_adopt_sysmon();
  gpx_prepare_for_go(gpx_record.run.kthread);
  return thread.start(thread.argument);
}

bool gpx_start_spare_threads(int count) {
  for (go_thread *spare; count > 0 && (spare = __wrap_malloc(sizeof *spare)); count--) {
    spare->has_work = false;
    if (!gpx_start_kthread(run_go_thread, spare, NULL)) break;
    park_Lock_Lock(&allocator);
    spare->next = spares, spares = spare;
    park_Lock_Unlock(&allocator);
  }
  return count == 0;
}

/* Go would abort if this failed, so a start that has failed stops here for good. */
int __wrap_pthread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
                          void *argument) {
  static bool has_sysmon; /* which is the first thread that the runtime starts */
  (void)attributes;
  *id = 0;
  if (!is_no_thread(&gpx_record) || !gpx_record.run.kthread->is_carrier) { /* its constructor */
    __atomic_store_n(&gpx_go_main, start, __ATOMIC_RELEASE);
    return 0;
  }
  gpx_await_go_states(GO_STARTING, GO_RUNNING);
  gpx_note_go_thread();
  park_Lock_Lock(&allocator);
  go_thread *spare = spares;
  if (spare) spares = spare->next;
  park_Lock_Unlock(&allocator);
  go_thread *wanted = spare ?: __wrap_malloc(sizeof *wanted);
  if (!wanted) return EAGAIN;
  wanted->start = start;
  wanted->argument = argument;
  wanted->is_sysmon = !__atomic_exchange_n(&has_sysmon, true, __ATOMIC_RELAXED);
  __atomic_store_n(&wanted->has_work, true, __ATOMIC_RELEASE);
  if (spare)
    park_FutexWake(&spare->has_work, 1, false);
  else
    gpx_start_kthread_retrying(run_go_thread, wanted);
  return 0;
}

int __wrap_pthread_getattr_np(pthread_t id, pthread_attr_t *attributes) {
  (void)id;
  pthread_attr_init(attributes);
  return pthread_attr_setstack(attributes, gpx_record.run.kthread->stack, KTHREAD_STACK_SIZE);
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
