/* <threads.h>. glibc's calls its own pthread functions directly, so each needs an entry here. */
#include "entry.h"

#include <string.h>
#include <threads.h>

static int translate(int error) {
  switch (error) {
  case 0:
    return thrd_success;
  case EBUSY:
    return thrd_busy;
  case ETIMEDOUT:
    return thrd_timedout;
  case ENOMEM:
    return thrd_nomem;
  }
  return thrd_error;
}

EXPORT int mtx_init(mtx_t *mutex, int type) {
  memset(mutex, 0, sizeof *mutex);
  prim_Mutex_Init((prim_Mutex *)mutex,
                  type & mtx_recursive ? prim_MutexRecursive : prim_MutexNormal);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(mutex, recording_Mutex, 0);
  return thrd_success;
}

EXPORT void mtx_destroy(mtx_t *mutex) {
  if (prim_Mutex_Destroy((prim_Mutex *)mutex) == 0 && OBSERVED) gpx_observe_destroy(mutex);
}

EXPORT int mtx_lock(mtx_t *mutex) {
  return translate(gpx_mutex_lock((prim_Mutex *)mutex, FOREVER, PROGRAM_SITE));
}

EXPORT int mtx_timedlock(mtx_t *mutex, const struct timespec *time) {
  return translate(
      gpx_mutex_lock((prim_Mutex *)mutex, (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE));
}

EXPORT int mtx_trylock(mtx_t *mutex) {
  return translate(gpx_mutex_trylock((prim_Mutex *)mutex, PROGRAM_SITE));
}

EXPORT int mtx_unlock(mtx_t *mutex) { return translate(gpx_mutex_unlock((prim_Mutex *)mutex)); }

EXPORT int cnd_init(cnd_t *cond) {
  memset(cond, 0, sizeof *cond);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(cond, recording_Condition, 0);
  return thrd_success;
}

EXPORT void cnd_destroy(cnd_t *cond) {
  OBSERVE_CALL();
  gpx_cond_destroy((prim_Cond *)cond);
}

EXPORT int cnd_signal(cnd_t *cond) {
  return translate(gpx_cond_signal((prim_Cond *)cond, 1, PROGRAM_SITE));
}

EXPORT int cnd_broadcast(cnd_t *cond) {
  return translate(gpx_cond_signal((prim_Cond *)cond, park_All, PROGRAM_SITE));
}

EXPORT int cnd_wait(cnd_t *cond, mtx_t *mutex) {
  return translate(gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex, FOREVER, PROGRAM_SITE));
}

EXPORT int cnd_timedwait(cnd_t *cond, mtx_t *mutex, const struct timespec *time) {
  return translate(gpx_cond_wait((prim_Cond *)cond, (prim_Mutex *)mutex,
                                 (gpx_deadline){CLOCK_REALTIME, time}, PROGRAM_SITE));
}

EXPORT void call_once(once_flag *flag, void (*initialiser)(void)) {
  pthread_once((pthread_once_t *)flag, initialiser);
}

EXPORT int tss_create(tss_t *key, tss_dtor_t destructor) {
  return translate(gpx_key_create(key, destructor));
}

EXPORT void tss_delete(tss_t key) { pthread_key_delete(key); }

EXPORT void *tss_get(tss_t key) { return pthread_getspecific(key); }

EXPORT int tss_set(tss_t key, void *value) { return translate(gpx_key_set(key, value)); }

/* Both targets return an int in the low half of a pointer's register; thrd_join drops the rest. */
EXPORT int thrd_create(thrd_t *id, thrd_start_t start, void *argument) {
  return translate(gpx_create(id, NULL, (void *(*)(void *))(void *)start, argument, PROGRAM_SITE));
}

EXPORT int thrd_join(thrd_t id, int *result) {
  void *value;
  OBSERVE_CALL();
  int error = gpx_join(id, &value, FOREVER);
  if (error == 0 && result) *result = (intptr_t)value;
  return translate(error);
}

EXPORT int thrd_detach(thrd_t id) { return translate(pthread_detach(id)); }

EXPORT void thrd_exit(int result) { gpx_exit((void *)(intptr_t)result); }

EXPORT thrd_t thrd_current(void) { return pthread_self(); }

EXPORT void thrd_yield(void) { gpx_yield(); }

EXPORT int thrd_sleep(const struct timespec *time, struct timespec *left) {
  OBSERVE_CALL();
  int error = gpx_sleep(CLOCK_REALTIME, 0, time, left);
  return error == 0 ? 0 : error == EINTR ? -1 : -2;
}
