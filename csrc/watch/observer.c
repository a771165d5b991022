/* The hook of system/observe.h, and the system calls under gobridge/internal/observe. Its
 * translation is compiled here and nowhere else. */
#include "snapshot.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#define GO_DEFINITIONS
#include "generated/observe.h"

_Static_assert(TAKEN_TO_READ == observe_Reading && TAKEN_OR_BACKS_OFF == observe_BacksOff, "alike");

uint32_t gpx_is_observed;
static observe_Observer *observer;
static bool uses_tsc;
static uint32_t *warned; /* a bit for each reason, in memory that forked children share */

/* What the translation asks of its host. */

inline uint64_t observe_ticks(void) {
#if defined(__x86_64__)
  if (LIKELY(uses_tsc)) return __builtin_ia32_rdtsc();
#endif
  return park_ReadClock(park_Monotonic);
}

static park_Lock additions;
static uint64_t mask_of_adder;
static bool adder_blocks_signals;

/* Without tasks, only the kernel can keep a handler away. */
void observe_lock(void) {
  bool blocks = !gpx_has_tasks && gpx_has_handled_signals;
  uint64_t mask = blocks ? gpx_set_kernel_mask(EVERY_SIGNAL) : 0;
  park_Lock_Lock(&additions);
  adder_blocks_signals = blocks;
  mask_of_adder = mask;
}

void observe_unlock(void) {
  bool blocks = adder_blocks_signals;
  uint64_t mask = mask_of_adder;
  park_Lock_Unlock(&additions);
  if (blocks) gpx_set_kernel_mask(mask);
}

void observe_warn(uint32_t reason) {
  if (__atomic_fetch_or(warned, 1U << reason, __ATOMIC_RELAXED) & 1U << reason) return;
  if (gpx_start_watcher()) gpx_await_report(reason);
}

void *observe_allocate(uintptr_t size) { return gpx_map(size); }

static gpx_mapping last_mapping; /* too large for a small stack; guarded by the lock */

observe_mapping observe_findMapping(uint64_t address) {
  if (!gpx_find_mapping(address, &last_mapping)) return (observe_mapping){0};
  return (observe_mapping){last_mapping.range.Start, last_mapping.range.End,
                           last_mapping.range.Shared};
}

bool observe_describeMapping(uint64_t address, recording_Mapping *found) {
  if (!gpx_find_mapping(address, &last_mapping)) return false;
  found->Start = last_mapping.range.Start;
  found->End = last_mapping.range.End;
  found->Offset = last_mapping.range.Offset;
  found->Inode = last_mapping.range.Inode;
  found->Shared = last_mapping.range.Shared;
  memcpy(found->Path, last_mapping.path, strnlen(last_mapping.path, sizeof found->Path - 1));
  return true;
}

inline uint32_t observe_kernelThread(void) { return RELAXED(gpx_record.task.KernelThread); }

uint32_t watch_callCount(uint32_t reason) {
  return observer && reason < snapshot_Reasons ? observer->Findings[reason].Count : 0;
}

snapshot_Call watch_callAt(uint32_t reason, uint32_t index) {
  return observer->Findings[reason].Calls[index];
}

snapshot_Trace *watch_traceAt(uint32_t index) {
  return observer ? observe_Observer_Trace(observer, index) : NULL;
}

/* Threads. */

/* Frames are read only between these bounds, all of which must be the thread's stack. */
static void begin_thread(gpx_thread *self, size_t size) {
  extern void *__libc_stack_end;
  const size_t main_stack = 8 << 20, descriptor = 4096;
  uintptr_t top = (uintptr_t)self->stack.top, low = (uintptr_t)self->stack.low;
  if (self == gpx_main_thread) {
    top = (uintptr_t)__libc_stack_end;
    low = top - go_min_unsigned(gpx_limit(RLIMIT_STACK), main_stack);
  } else if (!top && size > descriptor) { /* libc keeps that at the top of the stack */
    top = self->life.id;
    low = top - (size - descriptor);
  }
  observe_Observer_BeginThread(observer, self->observed.record, low, top);
}

/* For the main thread, and for those that libc has started. */
static NOINLINE recording_Thread *adopt(gpx_thread *self) {
  if (!gpx_current || is_no_thread(self) || self->observed.is_left_out) return NULL;
  self->observed.is_left_out = true; /* meanwhile, and for good if there is no room */
  self->observed.record = observe_Observer_NewThread(observer, NULL, self->caller.Number - 1, 0);
  if (self->observed.record) begin_thread(self, 0);
  return self->observed.record;
}

static inline recording_Thread *caller(void) {
  recording_Thread *record = gpx_record.observed.record;
  return LIKELY(record) ? record : adopt(&gpx_record);
}

void gpx_observe_creation(gpx_thread *thread, size_t stack_size) {
  thread->observed.stack_size = stack_size;
  thread->observed.record = observe_Observer_NewThread(
      observer, caller(), thread->caller.Number - 1, (uintptr_t)thread->life.start);
}

void gpx_observe_failed_creation(gpx_thread *thread) {
  if (thread->observed.record) observe_Observer_Discard(observer, thread->observed.record);
}

void gpx_observe_start(gpx_thread *self) {
  if (self->observed.record) begin_thread(self, self->observed.stack_size);
}

void gpx_observe_end(gpx_thread *self) {
  recording_Thread *record = self->observed.record;
  self->observed = (gpx_observed_state){.is_left_out = true};
  if (record) observe_Observer_EndThread(observer, record, &self->life.ended);
}

void gpx_observe_name(gpx_thread *thread, const char *name) {
  recording_Thread *record = RELAXED(thread->observed.record);
  if (record) strncpy((char *)record->Name, name, sizeof record->Name - 1);
}

/* The hook. */

uintptr_t gpx_observe_call(uintptr_t site, void *frame) {
  recording_Thread *self = caller();
  return self ? observe_Observer_BeginCall(observer, self, site, frame) : site;
}

void gpx_observe_init(void *object, uint32_t kind, uint32_t value) {
  recording_Thread *self = caller();
  if (self)
    observe_Observer_Made(observer, self, object, kind, value);
  else
    observe_Observer_Destroyed(observer, object);
}

void gpx_observe_destroy(void *object) { observe_Observer_Destroyed(observer, object); }

void gpx_observe_acquire(void *object, uint32_t kind, uint32_t how) {
  recording_Thread *self = caller();
  if (self) observe_Observer_Acquired(observer, self, object, kind, how);
}

void gpx_observe_failed_try(void *object, uint32_t kind) {
  recording_Thread *self = caller();
  if (self) observe_Observer_FailedTry(observer, self, object, kind);
}

void gpx_observe_release(void *object, uint32_t kind) {
  recording_Thread *self = caller();
  if (self) observe_Observer_Releases(observer, self, object, kind);
}

void gpx_observe_post(void *semaphore, uintptr_t site, void *frame) {
  recording_Thread *self = caller();
  if (self) observe_Observer_Posts(observer, self, semaphore, site, frame);
}

void gpx_observe_wake(void *object) {
  recording_Thread *self = caller();
  if (self) observe_Observer_Wakes(observer, self, object);
}

void gpx_observe_resume(gpx_thread *woken) {
  recording_Thread *self = gpx_record.observed.record;
  if (self && woken->observed.record) observe_Resumes(self, woken->observed.record);
}

void gpx_observe_wait(void *object, uint32_t kind) {
  recording_Thread *self = caller();
  if (self && observer->Recording) observe_Observer_BeginWait(observer, self, object, kind);
}

void gpx_observe_end_of_wait(bool woken) {
  recording_Thread *self = gpx_record.observed.record;
  if (self) observe_Observer_EndWait(observer, self, woken);
}

bool gpx_observe_request(request_Request *request) {
  recording_Thread *self = caller();
  return self && observe_Observer_Blocks(observer, self, request);
}

void gpx_observe_mistake(uint32_t reason, uint32_t action, void *object) {
  recording_Thread *self = caller();
  if (self) observe_Observer_Mistake(observer, self, reason, action, (uintptr_t)object);
}

/* Processes. */

static THREAD_LOCAL recording_Thread *forker;

void gpx_observe_before_fork(void) {
  recording_Thread *self = caller();
  forker = self ? observe_Observer_BeforeFork(observer, self) : NULL;
}

void gpx_observe_fork_in_parent(void) {
  if (forker) observe_Observer_Discard(observer, forker);
}

void gpx_observe_fork_in_child(void) {
  additions = (park_Lock){0};
  gpx_record.observed.record = observe_Observer_AfterFork(observer, forker, gpx_process_id);
}

__attribute__((destructor)) static void observe_exit(void) {
  if (OBSERVED && is_own_process()) observe_Observer_EndProcess(observer);
}

static void *map_shared(size_t size, int flags, int file) {
  long address = KERNEL(SYS_mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | flags, file, 0);
  return kernel_failed(address) ? NULL : (void *)address;
}

static recording_Recording *open_recording(void) {
  const char *path = secure_getenv("GOPOSIX_PROFILE");
  long file = path ? KERNEL(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC | O_NONBLOCK) : -1;
  if (file < 0) return NULL;
  bool fits = KERNEL(SYS_lseek, file, 0, SEEK_END) == sizeof(recording_Recording);
  recording_Recording *it = fits ? map_shared(sizeof *it, 0, file) : NULL;
  KERNEL(SYS_close, file);
  if (!it || it->Header.Magic != recording_Magic || it->Header.Version != recording_Version)
    return NULL;
  KERNEL(SYS_madvise, it, sizeof *it, MADV_DONTDUMP);
  return it;
}

static bool checks_order(void) {
  const char *asked = secure_getenv("GOPOSIX_LOCK_ORDER");
  if (asked && (!strcmp(asked, "0") || !strcmp(asked, "1"))) return *asked == '1';
  if (asked && *asked) gpx_say("ignoring GOPOSIX_LOCK_ORDER=%s: it must be 0 or 1", asked);
  return gpx_run_mark;
}

void gpx_start_observing(void) {
  recording_Recording *recording = open_recording();
  bool order = checks_order();
  if (!recording && !order && !gpx_run_mark) return;
  warned = map_shared(sizeof *warned, MAP_ANONYMOUS, -1);
  if (!warned || !(observer = gpx_map(sizeof *observer))) return;
  KERNEL(SYS_madvise, observer, sizeof *observer, MADV_DONTDUMP);
  observer->Recording = recording;
  observer->ChecksOrder = order;
  observer->FindsMistakes = gpx_run_mark;
  uses_tsc = recording && recording->Header.UsesTSC;
  observe_Observer_BeginProcess(observer, gpx_process_id);
  if (recording) observe_Observer_RecordCode(observer, getauxval(AT_ENTRY)); /* for its variables */
  gpx_is_observed = true;
  caller();
}
