#include "entry.h"

#include <string.h>
#include <sys/single_threaded.h>

/* A process waits for Go before its first thread. But children that come in numbers would all start
 * Go at once, so in those so many threads start on kernel threads meanwhile. */
#define EARLY_THREADS 16

static bool waits_for_go(void) { return !gpx_is_later_child || gpx_scope_is_forced; }

typedef struct {
  pthread_t *id;
  const pthread_attr_t *attributes; /* never null for a task */
  void *(*start)(void *);
  void *argument;
  uintptr_t site;
} request;

static void fill_in(gpx_thread *thread, const request *wanted) {
  thread->caller.Number = gpx_next_thread_number();
  thread->life.start = wanted->start;
  thread->life.value = wanted->argument;
  thread->life.created_at = wanted->site;
}

/* The stub is a pooled record, since malloc would give the new thread a 64 MiB arena. */
static void *run_kernel_thread(void *stub) { return gpx_call_start(gpx_enrol_created(stub)); }

static size_t stack_size(const pthread_attr_t *attributes) {
  pthread_attr_t defaults;
  size_t size = 0;
  pthread_attr_init(&defaults);
  pthread_attr_getstacksize(attributes ?: &defaults, &size);
  pthread_attr_destroy(&defaults);
  return size;
}

static int create_kernel_thread(const request *wanted, uint8_t binding, const char *cause) {
  gpx_thread *stub = gpx_take_stub();
  if (!stub) return EAGAIN;
  fill_in(stub, wanted);
  stub->bind_reason = binding;
  int detach_state = PTHREAD_CREATE_JOINABLE;
  if (wanted->attributes) pthread_attr_getdetachstate(wanted->attributes, &detach_state);
  if (detach_state == PTHREAD_CREATE_DETACHED) stub->life.join_state = DETACHED;
  if (cause) gpx_announce_binding(stub->caller.Number, cause);
  if (OBSERVED) gpx_observe_creation(stub, stack_size(wanted->attributes));
  int error = LIBC(pthread_create)(wanted->id, wanted->attributes, run_kernel_thread, stub);
  if (OBSERVED && error) gpx_observe_failed_creation(stub);
  if (error) gpx_release_record(stub);
  return error;
}

/* Returns a record with the stack, the detach state and the mask that the attributes ask for. */
static gpx_thread *take_task_record(const pthread_attr_t *attributes) {
  void *own_stack;
  size_t own_size, size, guard;
  int detach_state;
  sigset_t mask;
  pthread_attr_getstack(attributes, &own_stack, &own_size);
  pthread_attr_getstacksize(attributes, &size);
  pthread_attr_getguardsize(attributes, &guard);
  pthread_attr_getdetachstate(attributes, &detach_state);

  /* libc keeps the top of a stack, which is zero if none was given. */
  uintptr_t own_top = (uintptr_t)own_stack + own_size;
  gpx_thread *thread = gpx_take_task(own_top ? 0 : size, guard);
  if (!thread) return NULL;
  if (own_top) {
    thread->stack.low = (char *)own_top - size;
    thread->stack.top = (char *)own_top;
    thread->stack.size = size;
    gpx_set_block_stack(pointer_of(thread), thread->stack.low, size);
  } else {
    thread->stack.guard_size = guard;
  }
  thread->life.join_state = detach_state == PTHREAD_CREATE_DETACHED ? DETACHED : JOINABLE;
  bool has_mask = pthread_attr_getsigmask_np(attributes, &mask) == 0;
  thread->signals.mask = has_mask ? *bits_of(&mask) & EVERY_SIGNAL : gpx_own_mask();
  return thread;
}

/* The second thread must start as soon after the first as on glibc, or a short race between them
 * would never show. So its memory is mapped and touched before the first starts. */
static NOINLINE void prepare_two_stacks(const pthread_attr_t *attributes) {
  gpx_thread *records[] = {take_task_record(attributes), take_task_record(attributes)};
  for (int i = 0; i < 2; i++) {
    if (!records[i]) continue;
    records[i]->stack.top[-1] = 0; /* where the first frame goes */
    gpx_release_record(records[i]);
  }
}

static bool starts_as_goroutine(const pthread_attr_t *attributes) {
  static uint32_t early;
  if (LIKELY(go_takes_threads())) return true;
  uint32_t count = __atomic_add_fetch(&early, 1, __ATOMIC_RELAXED);
  if (count == 1) prepare_two_stacks(attributes);
  if (count > EARLY_THREADS || waits_for_go()) return gpx_await_go();
  if (count == 1) gpx_preallocate_kthreads(2), gpx_put_off_spinning();
  return false;
}

static int create_task(const request *wanted) {
  bool as_goroutine = starts_as_goroutine(wanted->attributes);
  gpx_thread *thread = take_task_record(wanted->attributes);
  if (!thread) return EAGAIN;
  fill_in(thread, wanted);
  thread->caller.Process = gpx_process_id;
  thread->caller.ReadLocks = &thread->roster.read_locks;
  memcpy(thread->name, gpx_record.name, sizeof thread->name);
  thread->life.id = gpx_id_of(thread);
  gpx_count_libc_threads(1);
  if (OBSERVED) gpx_observe_creation(thread, 0);
  if (gpx_start_task(thread, wanted->id, as_goroutine)) return 0;
  if (OBSERVED) gpx_observe_failed_creation(thread);
  gpx_count_libc_threads(-1);
  gpx_release_record(thread);
  return EAGAIN;
}

static bool sets_scheduling(const pthread_attr_t *attributes) {
  int inheritance;
  cpu_set_t allowed; /* full unless an affinity was given */
  pthread_attr_getinheritsched(attributes, &inheritance);
  if (inheritance == PTHREAD_EXPLICIT_SCHED ||
      pthread_attr_getaffinity_np(attributes, sizeof allowed, &allowed) != 0)
    return true;
  const uint64_t *words = (uint64_t *)&allowed;
  return ~(words[0] & words[sizeof allowed / sizeof *words - 1]);
}

static int create_in_process_scope(const request *wanted) {
  if (passes_binding_on(&gpx_record) || RELAXED(gpx_all_are_bound))
    return create_kernel_thread(wanted, snapshot_BoundByCreator,
                                "it inherits the settings of its creator");
  if (sets_scheduling(wanted->attributes))
    return create_kernel_thread(wanted, snapshot_BoundBySchedule,
                                "its attributes set a policy or an affinity");
  return create_task(wanted);
}

/* The first thread: from here on the process has tasks, or else it is in system scope for good. */
static NOINLINE void begin_tasks(void) {
  int saved_errno = errno;
  gpx_kthread *first = NULL;
  bool alone = __libc_single_threaded || gpx_only_watcher_started();
  const char *obstacle = alone ? gpx_go_obstacle() : "libc has started threads without us";
  /* The watcher is a thread of libc's, which tells libc to take its locks from now on. */
  if (!obstacle && !(gpx_start_watcher() && gpx_start_router() &&
                     (first = gpx_adopt_first_kthread(&gpx_record))))
    obstacle = "Go cannot start: " NO_KERNEL_THREAD;
  if (obstacle) {
    gpx_leave_process_scope(obstacle);
  } else {
    gpx_configure_go();
    gpx_catch_kicks();
    if (waits_for_go() && !passes_binding_on(&gpx_record)) gpx_launch_go();
    gpx_wrap_handlers();
    park_holdSignals();
    gpx_has_tasks = true;
    gpx_adopt_main(first);
    park_releaseSignals();
  }
  errno = saved_errno;
}

static int create_with_defaults(request wanted) {
  pthread_attr_t defaults;
  if (pthread_getattr_default_np(&defaults) != 0) return EAGAIN;
  wanted.attributes = &defaults;
  int error = create_in_process_scope(&wanted);
  pthread_attr_destroy(&defaults);
  return error;
}

int gpx_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
               void *argument, uintptr_t site) {
  request wanted = {id, attributes, start, argument, site};
  if (!LIKELY(gpx_has_tasks)) {
    gpx_initialise();
    if (!gpx_system_scope) begin_tasks();
  }
  gpx_self();
  gpx_retain_watcher();
  int error = gpx_system_scope ? create_kernel_thread(&wanted, snapshot_Unbound, NULL)
              : attributes     ? create_in_process_scope(&wanted)
                               : create_with_defaults(wanted);
  if (error)
    gpx_release_watcher();
  else
    gpx_start_watcher();
  return error;
}

EXPORT int pthread_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *),
                          void *argument) {
  return gpx_create(id, attributes, start, argument, PROGRAM_SITE);
}
