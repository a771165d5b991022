/* ThreadSanitizer finds the condition functions by glibc's version, and the mutex functions by name
 * alone. Without these it would pair glibc's condition variables with our mutexes. */
#include "system/host.h"

#if defined(__x86_64__)
#define GLIBC_VERSION "GLIBC_2.3.2"
#else
#define GLIBC_VERSION "GLIBC_2.17"
#endif

#define VERSIONED(name)                                                                            \
  __asm__(".symver gpx_versioned_" #name ", " #name "@" GLIBC_VERSION);                            \
  EXPORT int gpx_versioned_##name

VERSIONED(pthread_cond_init)(pthread_cond_t *cond, const pthread_condattr_t *attributes) {
  return pthread_cond_init(cond, attributes);
}

VERSIONED(pthread_cond_destroy)(pthread_cond_t *cond) { return pthread_cond_destroy(cond); }

VERSIONED(pthread_cond_signal)(prim_Cond *cond) { return gpx_cond_signal(cond, 1, PROGRAM_SITE); }

VERSIONED(pthread_cond_broadcast)(prim_Cond *cond) {
  return gpx_cond_signal(cond, park_All, PROGRAM_SITE);
}

VERSIONED(pthread_cond_wait)(prim_Cond *cond, prim_Mutex *mutex) {
  return gpx_cond_wait(cond, mutex, FOREVER, PROGRAM_SITE);
}

VERSIONED(pthread_cond_timedwait)
(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *time) {
  return pthread_cond_timedwait(cond, mutex, time);
}
