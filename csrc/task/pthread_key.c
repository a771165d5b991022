/* Thread-specific data. */
#include "task.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(keys_Count == PTHREAD_KEYS_MAX, "as many as glibc promises");
static keys_Table keys;

int gpx_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  return keys_Table_Create(&keys, key, destructor);
}

EXPORT int pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  return gpx_key_create(key, destructor);
}

EXPORT int pthread_key_delete(pthread_key_t key) { return keys_Table_Delete(&keys, key); }

static gpx_slot *find_slot(gpx_thread *self, pthread_key_t key) {
  if (key < INLINE_SLOTS) return &self->keys.first[key];
  return key - INLINE_SLOTS < self->keys.more_count ? &self->keys.more[key - INLINE_SLOTS] : NULL;
}

/* A program's own allocator may use keys, so it cannot be asked for their room. */
static gpx_slot *allocate_slots(uint32_t count) {
  if (gpx_malloc_is_replaced()) return gpx_map(count * sizeof(gpx_slot));
  return calloc(count, sizeof(gpx_slot));
}

static void replace_slots(gpx_thread *self, gpx_slot *slots, uint32_t count) {
  gpx_slot *old = self->keys.more;
  size_t old_size = self->keys.more_count * sizeof *old;
  if (old && slots) memcpy(slots, old, old_size);
  self->keys.more = slots;
  self->keys.more_count = count;
  if (old && gpx_malloc_is_replaced())
    KERNEL(SYS_munmap, old, old_size);
  else if (old)
    __real_free(old);
}

EXPORT void *pthread_getspecific(pthread_key_t key) {
  gpx_slot *slot = find_slot(this_thread(), key);
  return slot && slot->edition == keys_Table_Edition(&keys, key) ? slot->value : NULL;
}

int gpx_key_set(pthread_key_t key, void *value) {
  gpx_thread *self = this_thread();
  uintptr_t edition = keys_Table_Edition(&keys, key);
  if (!edition) return EINVAL;
  if (!find_slot(self, key)) {
    gpx_slot *slots = allocate_slots(2 * key);
    if (!slots) return ENOMEM;
    replace_slots(self, slots, 2 * key);
  }
  *find_slot(self, key) = (gpx_slot){edition, value};
  self->keys.any_is_set = true;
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
    if (value && slot->edition == keys_Table_Edition(&keys, key) && keys.Destructors[key]) {
      ((void (*)(void *))keys.Destructors[key])(value);
      called = true;
    }
  }
  return called;
}

void gpx_run_destructors(gpx_thread *self) {
  if (!self->keys.any_is_set) return;
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && destroy_values(self); round++)
    continue;
  replace_slots(self, NULL, 0);
}
