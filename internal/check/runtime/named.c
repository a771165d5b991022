// Named semaphores. Each run has its own, so that runs cannot disturb each other or the machine.
#include <fcntl.h>
#include <limits.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime.h"

#define FOLDER "/dev/shm/sem."

enum { LONGEST_NAME = NAME_MAX - 4 };

extern __typeof__(sem_init) core_sem_init;

typedef struct Named {
  struct Named *next;
  sem_t *semaphore; // null for a name that was only unlinked
  uint32_t origin;
  bool linked;
  char name[LONGEST_NAME + 1];
} Named;

static Named *names; // the latest first

static Named *named_at(const void *address) {
  Named *named = names;
  while (named && named->semaphore != address) named = named->next;
  return named;
}

bool locate_named(const void *address, Place *place) {
  const Named *named = named_at(address);
  if (named)
    *place = (Place){(uintptr_t)address, (uintptr_t)address, REGION_NAMED, .origin = named->origin};
  return named;
}

bool outsider_could_post(const void *semaphore) {
  const Named *named = named_at(semaphore);
  return named && named->linked && outcome->processes == 1; // or its users are its own children
}

static int check_name(const char **name) {
  *name += strspn(*name, "/");
  if (!**name || strchr(*name, '/')) return EINVAL;
  return strlen(*name) > LONGEST_NAME ? ENAMETOOLONG : 0;
}

static Named *find(const char *name) {
  Named *named = names;
  while (named && strcmp(named->name, name) != 0) named = named->next;
  return named;
}

static Named *add(const char *name) {
  Named *named = allocate_private(sizeof *named);
  strcpy(named->name, name);
  named->next = names;
  return names = named;
}

static bool exists_outside(const char *name) {
  char path[sizeof FOLDER + LONGEST_NAME];
  snprintf(path, sizeof path, FOLDER "%s", name);
  return kernel_call(SYS_faccessat, AT_FDCWD, (long)path, F_OK) == 0;
}

static sem_t *refuse(int error) {
  errno = error;
  return SEM_FAILED;
}

EXPORT sem_t *sem_open(const char *name, int flags, ...) {
  if (!ENTER()) unsupported("opens a named semaphore");
  step(&names, true);
  note_hidden_change(NAMES);
  int error = check_name(&name);
  if (error) return refuse(error);
  Named *named = find(name);
  if (!named && (flags & O_CREAT ? !plan->forks && exists_outside(name) : outcome->processes == 1))
    unsupported("opens a named semaphore that another process makes, or has left behind");
  if (named && named->linked)
    return (flags & O_CREAT) && (flags & O_EXCL) ? refuse(EEXIST) : named->semaphore;
  if (!(flags & O_CREAT)) return refuse(ENOENT);

  va_list rest;
  va_start(rest, flags);
  va_arg(rest, mode_t);
  unsigned value = va_arg(rest, unsigned);
  va_end(rest);
  sem_t *semaphore = plan->forks ? allocate_shared(sizeof *semaphore)
                                 : aligned_alloc(sizeof(long), sizeof *semaphore);
  if (core_sem_init(semaphore, plan->forks, value) != 0) return SEM_FAILED;
  stamp(OBJECT_SEMAPHORE, semaphore);
  object_at(semaphore)->initial = value;
  named = add(name);
  named->semaphore = semaphore;
  named->origin = in_program(self->caller) ? self->caller : 0;
  named->linked = true;
  note_semaphore_name(semaphore, name);
  return semaphore;
}

EXPORT int sem_close(sem_t *semaphore) { return named_at(semaphore) ? 0 : gpx_fail(EINVAL); }

EXPORT int sem_unlink(const char *name) {
  if (ENTER()) step(&names, true);
  note_hidden_change(NAMES);
  int error = check_name(&name);
  if (error) return gpx_fail(error == EINVAL ? ENOENT : error);
  Named *named = find(name);
  if (!named) named = add(name);
  bool existed = named->linked;
  named->linked = false;
  return existed ? 0 : gpx_fail(ENOENT);
}
