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

#include "wrap.h"

#define FOLDER "/dev/shm/sem."

enum { LONGEST_NAME = NAME_MAX - 4 };

USES_CORE(sem_init);

typedef struct Named {
  struct Named *next;
  sem_t *semaphore; // null for a name that was only unlinked
  uint32_t origin;
  bool linked;
  char name[LONGEST_NAME + 1];
} Named;

static Named *names; // the latest first

static Named *named_at(uintptr_t address) {
  Named *named = names;
  while (named && (uintptr_t)named->semaphore != address) named = named->next;
  return named;
}

protocol_Place model_LocateBlock(uintptr_t address) {
  const Named *named = named_at(address);
  protocol_Place place = {.Address = address};
  if (named) return (protocol_Place){address, address, protocol_Named, .Origin = named->origin};
  locate_in_heap(address, &place);
  return place;
}

bool model_OutsiderCouldPost(uintptr_t semaphore) {
  const Named *named = named_at(semaphore);
  return named && named->linked && outcome->Processes == 1; // or its users are its own children
}

static void note_name(const Named *named) {
  protocol_Clues *clues = &run->Shared->Clues;
  protocol_SemaphoreName *entry = &clues->Names[clues->NameCount++ % protocol_MaxNames];
  entry->Address = (uintptr_t)named->semaphore;
  model_CopyText(entry->Name, sizeof entry->Name, named->name);
}

static void list_name(Operation *op) { READS_TEXT(op->Rest, SIZE_MAX); }
#define NAMING                                                                                     \
  KIND(Name), .Rest = (void *)name, IS(model_Incidental | model_Opaque), .Bytes = list_name
#define MAPPING(kind, semaphore) KIND(kind), AT(semaphore), .Size = sizeof(sem_t)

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
  Named *named = model_Allocate(sizeof *named);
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
  if (!self) unsupported("opens a named semaphore");
  APPLY(NAMING);
  int error = check_name(&name);
  if (error) return refuse(error);
  Named *named = find(name);
  if (!named &&
      (flags & O_CREAT ? !plan->Program.Forks && exists_outside(name) : outcome->Processes == 1))
    unsupported("opens a named semaphore that another process makes, or has left behind");
  if (named && named->linked) {
    if ((flags & O_CREAT) && (flags & O_EXCL)) return refuse(EEXIST);
    return APPLY(MAPPING(Map, named->semaphore)), named->semaphore;
  }
  if (!(flags & O_CREAT)) return refuse(ENOENT);

  va_list rest;
  va_start(rest, flags);
  va_arg(rest, mode_t);
  unsigned value = va_arg(rest, unsigned);
  va_end(rest);
  sem_t *semaphore = plan->Program.Forks ? allocate_shared(sizeof *semaphore)
                                         : aligned_alloc(sizeof(long), sizeof *semaphore);
  if (core_sem_init(semaphore, plan->Program.Forks, value) != 0) return SEM_FAILED;
  APPLY(MAPPING(Map, semaphore), .Object = protocol_Semaphore, .Value = value);
  named = add(name);
  named->semaphore = semaphore;
  named->origin = model_Run_OwnSite(run, CALL_SITE);
  named->linked = true;
  if (plan->Trace) note_name(named);
  return semaphore;
}

EXPORT int sem_close(sem_t *semaphore) {
  uintptr_t address = (uintptr_t)semaphore;
  if (!address || !named_at(address) || model_Process_HasUnmapped(run->Process, address))
    return gpx_fail(EINVAL);
  return APPLY(MAPPING(Unmap, semaphore), .Object = protocol_Semaphore, IS(model_Stays), SINCE(3));
}

EXPORT int sem_unlink(const char *name) {
  APPLY(NAMING);
  int error = check_name(&name);
  if (error) return gpx_fail(error == EINVAL ? ENOENT : error);
  Named *named = find(name);
  if (!named) named = add(name);
  bool existed = named->linked;
  named->linked = false;
  return existed ? 0 : gpx_fail(ENOENT);
}
