/* Thread-specific data. */
#include "thread/thread.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* A key's edition is odd while it is in use, and grows with every create and delete. */
static struct {
  uintptr_t edition;
  void (*destructor)(void *);
} keys[PTHREAD_KEYS_MAX];

static uintptr_t live_edition(pthread_key_t key) {
  uintptr_t edition = key < PTHREAD_KEYS_MAX ? RELAXED(keys[key].edition) : 0;
  return edition & 1 ? edition : 0;
}

int gpx_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  for (pthread_key_t candidate = 0; candidate < PTHREAD_KEYS_MAX; candidate++) {
    uintptr_t edition = RELAXED(keys[candidate].edition);
    if (!(edition & 1) && GO_CAS(&keys[candidate].edition, edition, edition + 1)) {
      keys[candidate].destructor = destructor;
      *key = candidate;
      return 0;
    }
  }
  return EAGAIN;
}

EXPORT int pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  return gpx_key_create(key, destructor);
}

EXPORT int pthread_key_delete(pthread_key_t key) {
  uintptr_t edition = live_edition(key);
  return edition && GO_CAS(&keys[key].edition, edition, edition + 1) ? 0 : EINVAL;
}

static gpx_slot *find_slot(gpx_thread *self, pthread_key_t key) {
  if (key < INLINE_SLOTS) return &self->slots[key];
  return key - INLINE_SLOTS < self->more_slot_count ? &self->more_slots[key - INLINE_SLOTS] : NULL;
}

/* A program's own allocator may use keys, so it cannot be asked for their room. */
static gpx_slot *allocate_slots(uint32_t count) {
  if (gpx_malloc_is_replaced()) return gpx_map(count * sizeof(gpx_slot));
  return calloc(count, sizeof(gpx_slot));
}

static void replace_slots(gpx_thread *self, gpx_slot *slots, uint32_t count) {
  gpx_slot *old = self->more_slots;
  size_t old_size = self->more_slot_count * sizeof *old;
  if (old && slots) memcpy(slots, old, old_size);
  self->more_slots = slots;
  self->more_slot_count = count;
  if (old && gpx_malloc_is_replaced())
    KERNEL(SYS_munmap, old, old_size);
  else if (old)
    __real_free(old);
}

static bool grow_slots(gpx_thread *self, pthread_key_t key) {
  gpx_slot *slots = allocate_slots(2 * key);
  if (slots) replace_slots(self, slots, 2 * key);
  return slots;
}

EXPORT void *pthread_getspecific(pthread_key_t key) {
  gpx_slot *slot = find_slot(this_thread(), key);
  return slot && slot->edition == live_edition(key) ? slot->value : NULL;
}

int gpx_key_set(pthread_key_t key, void *value) {
  gpx_thread *self = this_thread();
  uintptr_t edition = live_edition(key);
  if (!edition) return EINVAL;
  if (!find_slot(self, key) && !grow_slots(self, key)) return ENOMEM;
  *find_slot(self, key) = (gpx_slot){edition, value};
  return 0;
}

EXPORT int pthread_setspecific(pthread_key_t key, const void *value) {
  return gpx_key_set(key, (void *)value);
}

/* Returns whether it called any destructor, which may have set new values. */
static bool destroy_values(gpx_thread *self) {
  bool called = false;
  gpx_slot *slot;
  for (pthread_key_t key = 0; (slot = find_slot(self, key)); key++) {
    void *value = slot->value;
    slot->value = NULL;
    if (value && slot->edition == live_edition(key) && keys[key].destructor) {
      keys[key].destructor(value);
      called = true;
    }
  }
  return called;
}

void gpx_run_destructors(gpx_thread *self) {
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && destroy_values(self); round++)
    continue;
  replace_slots(self, NULL, 0);
}
