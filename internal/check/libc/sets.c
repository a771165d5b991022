// System V semaphores. Each run has its own sets, in ../engine/sets.go.
#include <sys/sem.h>
#include <unistd.h>

#include "wrap.h"

_Static_assert(sizeof(struct sembuf) == sizeof(model_Change) && SEM_UNDO == engine_undoFlag &&
                   IPC_NOWAIT == engine_noWaitFlag && SETALL == engine_setAllUnits,
               "the numbers of sets.go");

static int apply_to_set(Caller caller, Operation *op) {
  if (!enter(caller)) unsupported("uses System V semaphores");
  op->Traits |= model_Incidental;
  op->RestHash = model_Mix(op->Other + ((uint64_t)op->Descriptor << 32));
  return or_fail(apply(caller, op));
}
#define ON_SET(...) apply_to_set(CALLER, &(Operation){__VA_ARGS__})

EXPORT int semget(key_t key, int size, int flags) {
  return ON_SET(KIND(FindSet), .Value = key, .Size = size, .Other = flags);
}

EXPORT int semop(int id, struct sembuf *changes, size_t count) {
  return ON_SET(KIND(ChangeSet), .Descriptor = id, AT(changes), .Size = count);
}

EXPORT int semtimedop(int id, struct sembuf *changes, size_t count, const struct timespec *span) {
  if (span && (!gpx_valid_time(span) || span->tv_sec < 0)) return gpx_fail(EINVAL);
  return ON_SET(KIND(ChangeSet), .Descriptor = id, AT(changes), .Size = count,
                IS(span ? model_Relative : 0), .Deadline = span ? gpx_nanoseconds(span) : 0);
}

static int64_t describe(Operation *op) {
  const model_SemaphoreSet *set = op->Rest;
  *(struct semid_ds *)op->Address = (struct semid_ds){
      .sem_perm = {.__key = set->Key, .uid = geteuid(), .gid = getegid(), .mode = 0600},
      .sem_otime = set->Operated ? model_FirstDate / SECOND : 0,
      .sem_nsems = set->Size};
  return 0;
}

static void list_description(Operation *op) { WRITES_ONE((struct semid_ds *)op->Address); }

EXPORT int semctl(int id, int index, int command, ...) {
  va_list rest;
  va_start(rest, command);
  uintptr_t argument = va_arg(rest, uintptr_t);
  va_end(rest);
  if (command == SETVAL) argument = (unsigned)argument;
  if (command != SETVAL && command != SETALL && command != GETALL && command != IPC_STAT)
    argument = 0;
  return ON_SET(KIND(ControlSet), .Descriptor = id, .Other = (unsigned)index, .Value = command,
                AT(argument), .Function = describe, .Bytes = list_description);
}
