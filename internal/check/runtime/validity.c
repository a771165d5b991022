// Tells the objects that are ready for use from those that were never initialised, or are
// destroyed.
//
// An object gets a stamp in bytes that the primitives leave to reports. The stamp says where it was
// made, moves with a copy, and goes when a static initialiser overwrites the object.
#include <semaphore.h>
#include <string.h>

#include "entry/notes.h"
#include "runtime.h"

#define STAMPED UINT64_C(0xa5c3000000000000)
#define DESTROYED UINT64_C(0xa5c4000000000000)
#define ADDRESS_BITS UINT64_C(0x0000ffffffffffff)

enum { WORD = 8, LARGEST_BY_WORD = 256 };

size_t size_of(ObjectKind kind) {
  static const size_t sizes[OBJECT_PROCESS + 1] = {
      [OBJECT_MUTEX] = sizeof(pthread_mutex_t),     [OBJECT_RWLOCK] = sizeof(pthread_rwlock_t),
      [OBJECT_SEMAPHORE] = sizeof(sem_t),           [OBJECT_CONDITION] = sizeof(pthread_cond_t),
      [OBJECT_BARRIER] = sizeof(pthread_barrier_t),
  };
  return sizes[kind] ? sizes[kind] : sizeof(uint32_t);
}

// The conditions and semaphores of goposix.h have other layouts, and rules of their own.
static bool is_extension(void) { return self && self->call[0] == 'g'; }

static uint64_t *stamp_in(ObjectKind kind, const volatile void *address) {
  if (plan->legacy || is_extension()) return NULL;
  prim_Mutex *mutex = (prim_Mutex *)address;
  switch (kind) {
  case OBJECT_MUTEX:
    return gpx_is_robust(mutex) && !(mutex->Kind & ~prim_mutexValidKinds) ? NULL : &mutex->Site;
  case OBJECT_SEMAPHORE:
    return &gpx_last_taken((void *)address)->Site;
  case OBJECT_RWLOCK:
    return &((prim_RWLock *)address)->Notes[0];
  case OBJECT_CONDITION:
  case OBJECT_BARRIER:
    return (uint64_t *)((char *)address + size_of(kind)) - 1;
  default:
    return NULL;
  }
}

// Also clears the library's notes, which would make equal states look different.
void restamp(const Object *object) {
  uint64_t *place = stamp_in(object->kind, object->address);
  if (!place) return;
  if (object->kind == OBJECT_SEMAPHORE) *gpx_last_taken((void *)object->address) = (prim_Note){0};
  if (object->kind == OBJECT_CONDITION)
    ((gpx_noted_cond *)object->address)->lost_signal = (prim_Note){0};
  *place = object->stamp;
}

void stamp(ObjectKind kind, const volatile void *address) {
  Object *object = object_at((const void *)address);
  object->kind = kind;
  object->stamp = STAMPED | (uintptr_t)address;
  restamp(object);
}

int after_init(ObjectKind kind, const volatile void *address, int result) {
  uint64_t *place = result == 0 ? stamp_in(kind, address) : NULL;
  if (place && self) stamp(kind, address);
  if (place && !self) *place = STAMPED | (uintptr_t)address;
  return result;
}

void note_destroyed(Object *object) {
  object->destroyed = true;
  object->stamp = DESTROYED;
  restamp(object);
  note_progress();
}

uintptr_t birthplace(ObjectKind kind, const void *address) {
  const uint64_t *place = stamp_in(kind, address);
  return place && (*place & ~ADDRESS_BITS) == STAMPED ? *place & ADDRESS_BITS : 0;
}

// Memory that holds garbage on libc is zero here. So zeros count only if the program wrote them.
typedef struct Range {
  struct Range *next;
  uintptr_t start, end;
} Range;
static Range *zeroed_ranges;
static Table zeroed_words;

void note_zeroed(const void *address, size_t size) {
  uintptr_t start = (uintptr_t)address;
  if (in_program(start) || plan->unseen_writes) return;
  if (size <= LARGEST_BY_WORD) {
    for (uintptr_t word = start & -WORD; word < start + size; word += WORD)
      table_entry(&zeroed_words, word | 1);
  } else if (!zeroed_ranges || zeroed_ranges->start != start || zeroed_ranges->end < start + size) {
    Range *range = allocate_private(sizeof *range);
    *range = (Range){zeroed_ranges, start, start + size};
    zeroed_ranges = range;
  }
}

static bool is_local(const void *address) {
  for (uint32_t i = 0; i < live_count; i++)
    if (on_stack_of(live[i], address)) return (uintptr_t)address < live[i]->frames_top;
  return false;
}

static bool was_never_written(const void *address, size_t size) {
  uintptr_t start = (uintptr_t)address;
  if (plan->unseen_writes || !(is_blank_block(address) || is_local(address))) return false;
  for (uintptr_t word = start; word < start + size; word += WORD)
    if (table_has(&zeroed_words, word | 1)) return false;
  for (const Range *range = zeroed_ranges; range; range = range->next)
    if (range->start < start + size && start < range->end) return false;
  return true;
}

static bool is_all_zero(const void *address, size_t size) {
  static const char zeros[sizeof(pthread_rwlock_t)];
  return memcmp(address, zeros, size) == 0;
}

// An object without a stamp comes from a static initialiser, or from before the run, or is garbage.
static bool looks_initialised(ObjectKind kind, const void *address) {
  if (is_all_zero(address, size_of(kind)))
    return kind != OBJECT_SEMAPHORE && kind != OBJECT_BARRIER &&
           !was_never_written(address, size_of(kind));
  const prim_Mutex *mutex = address;
  const prim_RWLock *rwlock = address;
  switch (kind) {
  case OBJECT_MUTEX:
    return !(mutex->Kind & ~prim_mutexValidKinds) && mutex->State <= 3 &&
           (mutex->State == 0 || mutex->Owner >> 32 == 0);
  case OBJECT_RWLOCK:
    return rwlock->Shared <= 1 && rwlock->Policy <= prim_PhaseFair;
  case OBJECT_CONDITION:
    return ((const prim_Cond *)address)->Flags <= (prim_CondShared | prim_CondMonotonic);
  case OBJECT_SEMAPHORE:
    return (((const prim_Semaphore *)address)->Sharing & ~prim_SemaphoreShared) == 0;
  default:
    return ((const prim_Barrier *)address)->Shared <= 1;
  }
}

bool destroys(const char *call) {
  while (*call && (call[0] != '_' || call[1] != 'd')) call++;
  return *call;
}

// Comes at the start of any call but the object's initialisation.
void check_valid(Object *object) {
  const uint64_t *place = stamp_in(object->kind, object->address);
  if (!place) return;
  // Programs often destroy what they have never used, or destroy it twice, and libc lets them.
  if (destroys(self->call)) return;
  if (*place == DESTROYED)
    misuse(object->kind, object->address, "it is used after it was destroyed");
  if ((*place & ~ADDRESS_BITS) == STAMPED) {
    object->stamp = *place;
    return;
  }
  if (in_program(self->caller) && !looks_initialised(object->kind, object->address))
    misuse(object->kind, object->address, "it is used, but was never initialised");
  stamp(object->kind, object->address);
}
