// <threads.h>. glibc's calls its own pthread functions directly, past ours.
#include <sched.h>
#include <threads.h>

#include "wrap.h"

#define MUTEX(mutex) ((pthread_mutex_t *)(mutex))
#define COND(cond) ((pthread_cond_t *)(cond))

static int translate(int error) {
  if (error == 0) return thrd_success;
  return error == EBUSY ? thrd_busy : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

EXPORT int mtx_init(mtx_t *mutex, int type) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  if (type & mtx_recursive) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  return translate(pthread_mutex_init(MUTEX(mutex), &attributes));
}

EXPORT void mtx_destroy(mtx_t *mutex) { pthread_mutex_destroy(MUTEX(mutex)); }
EXPORT int mtx_lock(mtx_t *mutex) { return translate(pthread_mutex_lock(MUTEX(mutex))); }
EXPORT int mtx_trylock(mtx_t *mutex) { return translate(pthread_mutex_trylock(MUTEX(mutex))); }
EXPORT int mtx_unlock(mtx_t *mutex) { return translate(pthread_mutex_unlock(MUTEX(mutex))); }

EXPORT int mtx_timedlock(mtx_t *mutex, const struct timespec *time) {
  return translate(pthread_mutex_timedlock(MUTEX(mutex), time));
}

EXPORT int cnd_init(cnd_t *cond) { return translate(pthread_cond_init(COND(cond), NULL)); }
EXPORT void cnd_destroy(cnd_t *cond) { pthread_cond_destroy(COND(cond)); }
EXPORT int cnd_signal(cnd_t *cond) { return translate(pthread_cond_signal(COND(cond))); }
EXPORT int cnd_broadcast(cnd_t *cond) { return translate(pthread_cond_broadcast(COND(cond))); }

EXPORT int cnd_wait(cnd_t *cond, mtx_t *mutex) {
  return translate(pthread_cond_wait(COND(cond), MUTEX(mutex)));
}

EXPORT int cnd_timedwait(cnd_t *cond, mtx_t *mutex, const struct timespec *time) {
  return translate(pthread_cond_timedwait(COND(cond), MUTEX(mutex), time));
}

EXPORT void call_once(once_flag *flag, void (*initialiser)(void)) {
  pthread_once((pthread_once_t *)flag, initialiser);
}

// An int comes back in the low half of a pointer's register, and thrd_join drops the rest.
EXPORT int thrd_create(thrd_t *id, thrd_start_t start, void *argument) {
  return translate(pthread_create(id, NULL, (void *(*)(void *))(void *)start, argument));
}

EXPORT int thrd_join(thrd_t id, int *result) {
  void *value;
  int error = pthread_join(id, &value);
  if (error == 0 && result) *result = (intptr_t)value;
  return translate(error);
}

EXPORT int thrd_detach(thrd_t id) { return translate(pthread_detach(id)); }
EXPORT void thrd_exit(int result) { pthread_exit((void *)(intptr_t)result); }
EXPORT void thrd_yield(void) { sched_yield(); }

EXPORT int thrd_sleep(const struct timespec *time, struct timespec *left) {
  return nanosleep(time, left) == 0 ? 0 : -2;
}
