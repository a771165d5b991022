/* A program on glibc that opens the library itself, from a thread: loader LIBRARY */
#include "check.h"
#include <dlfcn.h>
#include <unistd.h>

static void *library;
static sem_t gate;

#define ITS(name) ((__typeof__(name) *)dlsym(library, #name))

static void *load(void *path) { return dlopen(path, RTLD_NOW); }
static void *pass_gate(void *result) { return ITS(sem_wait)(&gate) == 0 ? result : NULL; }

int main(int argc, char **argv) {
  pthread_t thread;
  void *result;
  CHECK(argc == 2 && (library = join(start(load, argv[1]))));
  CHECK(ITS(pthread_create) != pthread_create);
  OK(ITS(sem_init)(&gate, 0, 0));
  OK(ITS(pthread_create)(&thread, NULL, pass_gate, &gate));
  pthread_t foreign = start(pass_gate, &gate);
  OK(ITS(usleep)(10000));
  for (int i = 0; i < 2; i++) OK(ITS(sem_post)(&gate));
  OK(ITS(pthread_join)(thread, &result));
  CHECK(result == &gate && join(foreign) == &gate);
  OK(dlclose(library));
  in_thread(do_nothing, NULL);
}
