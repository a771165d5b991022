/* Loaded behind the library and ahead of libc, this makes glibc differ as a macro asks. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

#ifdef MOVED_FIELD
/* What libc tells debuggers of a field is one word off. */
uint32_t MOVED_FIELD[3];
#define TEXT(name) #name
#define NAME_OF(name) TEXT(name)
__attribute__((constructor)) static void move_field(void) {
  memcpy(MOVED_FIELD, dlsym(RTLD_NEXT, NAME_OF(MOVED_FIELD)), sizeof MOVED_FIELD);
  MOVED_FIELD[2] += 8;
}
#endif

#ifdef MOVED_CATCHER
/* The first word of a catcher is no longer the previous one. The fourth is free. */
void __pthread_register_cancel(__pthread_unwind_buf_t *catcher) {
  REAL(__pthread_register_cancel)(catcher);
  catcher->__pad[3] = catcher->__pad[0];
  catcher->__pad[0] = (void *)-1;
}

void __pthread_unregister_cancel(__pthread_unwind_buf_t *catcher) {
  catcher->__pad[0] = catcher->__pad[3];
  REAL(__pthread_unregister_cancel)(catcher);
}
#endif

#ifdef NEW_LIVENESS
/* A thread is alive by a field that only libc's own threads have. */
static pthread_t main_thread;
static __typeof__(pthread_getcpuclockid) *get_clock;
__attribute__((constructor)) static void note_main_thread(void) {
  main_thread = pthread_self();
  get_clock = REAL(pthread_getcpuclockid);
}

int pthread_getcpuclockid(pthread_t id, clockid_t *clock) {
  return id == main_thread ? get_clock(id, clock) : ESRCH;
}
#endif
