/* The functions that read or change a thread's affinity, scheduling, name and attributes. libc does
 * the work, on a kernel thread that stands in for a task. */
#include "calls.h"

#include <fcntl.h>
#include <linux/prctl.h>
#include <stdio.h>
#include <string.h>

#define ASK(name, thread, ...)                                                                     \
  ({                                                                                               \
    gpx_proxy proxy = gpx_acquire_proxy(thread);                                                   \
    int error = LIBC(name)(proxy.id, __VA_ARGS__);                                                 \
    gpx_release_proxy(proxy);                                                                      \
    error;                                                                                         \
  })

/* Returns false for a task that has ended. */
static bool bind_to_change(gpx_thread *thread, const char *cause) {
  gpx_bind(thread, snapshot_BoundBySchedule, cause);
  return !is_task(thread) || !has_ended(thread);
}

static int changed(gpx_thread *thread, int error) {
  if (error == 0) gpx_lend_carrier(thread);
  return error;
}

static int keep_ceiling(gpx_thread *thread, int error) {
  if (error == 0) gpx_priority_changed(thread);
  return changed(thread, error);
}

EXPORT int pthread_getaffinity_np(pthread_t id, size_t size, cpu_set_t *set) {
  return ASK(pthread_getaffinity_np, gpx_thread_of(id), size, set);
}

EXPORT int pthread_setaffinity_np(pthread_t id, size_t size, const cpu_set_t *set) {
  gpx_thread *thread = gpx_thread_of(id);
  /* Carriers inherit an affinity from before their time. */
  if (gpx_has_tasks && !bind_to_change(thread, "its affinity was set")) return ESRCH;
  return changed(thread, ASK(pthread_setaffinity_np, thread, size, set));
}

EXPORT int pthread_getschedparam(pthread_t id, int *policy, struct sched_param *parameters) {
  return ASK(pthread_getschedparam, gpx_thread_of(id), policy, parameters);
}

EXPORT int pthread_setschedparam(pthread_t id, int policy, const struct sched_param *parameters) {
  gpx_thread *thread = gpx_thread_of(id);
  if (!bind_to_change(thread, "its scheduling policy was set")) return ESRCH;
  return keep_ceiling(thread, ASK(pthread_setschedparam, thread, policy, parameters));
}

EXPORT int pthread_setschedprio(pthread_t id, int priority) {
  gpx_thread *thread = gpx_thread_of(id);
  if (!bind_to_change(thread, "its priority was set")) return ESRCH;
  return keep_ceiling(thread, ASK(pthread_setschedprio, thread, priority));
}

static void name_kernel_thread(uint32_t id, const char *name) {
  if (id == KERNEL(SYS_gettid) && KERNEL(SYS_prctl, PR_SET_NAME, name) == 0) return;
  char path[64];
  snprintf(path, sizeof path, "/proc/self/task/%u/comm", id);
  long file = KERNEL(SYS_openat, AT_FDCWD, path, O_WRONLY | O_CLOEXEC);
  if (file < 0) return;
  KERNEL(SYS_write, file, name, strlen(name));
  KERNEL(SYS_close, file);
}

/* The main thread's name is the process's, as ps shows it. */
int gpx_name_task(gpx_thread *task, const char *name) {
  strncpy(task->name, name, sizeof task->name - 1);
  gpx_proxy proxy = gpx_acquire_proxy(task);
  if (proxy.kernel_id) name_kernel_thread(proxy.kernel_id, task->name);
  gpx_release_proxy(proxy);
  return 0;
}

int gpx_copy_name(const gpx_thread *task, char *name) {
  memcpy(name, task->name, sizeof task->name);
  return 0;
}

EXPORT int pthread_setname_np(pthread_t id, const char *name) {
  gpx_thread *task = gpx_task_of(id);
  if (OBSERVED && strlen(name) < sizeof task->name) gpx_observe_name(gpx_thread_of(id), name);
  if (!task) return LIBC(pthread_setname_np)(id, name);
  return strlen(name) < sizeof task->name ? gpx_name_task(task, name) : ERANGE;
}

EXPORT int pthread_getname_np(pthread_t id, char *name, size_t size) {
  gpx_thread *task = gpx_task_of(id);
  if (!task) return LIBC(pthread_getname_np)(id, name, size);
  return size < sizeof task->name ? ERANGE : gpx_copy_name(task, name);
}

static void describe_task(gpx_thread *thread, pthread_attr_t *attributes) {
  size_t page = getpagesize();
  int policy;
  struct sched_param parameters;
  cpu_set_t processors;
  pthread_attr_init(attributes);
  pthread_attr_setstack(attributes, thread->stack.low, thread->stack.size);
  pthread_attr_setguardsize(attributes, (thread->stack.guard_size + page - 1) & -page);
  if (ASK(pthread_getschedparam, thread, &policy, &parameters) == 0) {
    pthread_attr_setschedpolicy(attributes, policy);
    pthread_attr_setschedparam(attributes, &parameters);
  }
  if (ASK(pthread_getaffinity_np, thread, sizeof processors, &processors) == 0)
    pthread_attr_setaffinity_np(attributes, sizeof processors, &processors);
}

EXPORT int pthread_getattr_np(pthread_t id, pthread_attr_t *attributes) {
  gpx_thread *thread = gpx_pooled_thread(id);
  if (thread && thread != gpx_main_thread) {
    describe_task(thread, attributes);
  } else {
    int error = LIBC(pthread_getattr_np)(id, attributes);
    if (error || !thread) return error;
  }
  if ((RELAXED(thread->life.join_state) & JOIN_STATES) == DETACHED)
    pthread_attr_setdetachstate(attributes, PTHREAD_CREATE_DETACHED);
  return 0;
}
