// An open-addressed hash table that only grows.
#include "runtime.h"

enum { FIRST_SIZE = 128 };

typedef struct Slot {
  uintptr_t key;
  void *value;
} Slot;

static Slot *probe(const Table *table, uintptr_t key) {
  for (size_t i = mix(key);; i++) {
    Slot *slot = &table->slots[i & (table->size - 1)];
    if (slot->key == key || !slot->key) return slot;
  }
}

bool table_has(const Table *table, uintptr_t key) { return table->size && probe(table, key)->key; }

void **table_entry(Table *table, uintptr_t key) {
  if (2 * table->used >= table->size) {
    Table larger = {NULL, table->size ? 4 * table->size : FIRST_SIZE, table->used};
    larger.slots = allocate_private(larger.size * sizeof(Slot));
    for (size_t i = 0; i < table->size; i++)
      if (table->slots[i].key) *probe(&larger, table->slots[i].key) = table->slots[i];
    *table = larger;
  }
  Slot *slot = probe(table, key);
  if (!slot->key) table->used++;
  slot->key = key;
  return &slot->value;
}

// Walks the entries in no order. The cursor starts as zero.
bool table_next(const Table *table, size_t *cursor, uintptr_t *key, void **value) {
  while (*cursor < table->size) {
    const Slot *slot = &table->slots[(*cursor)++];
    *key = slot->key;
    *value = slot->value;
    if (slot->key) return true;
  }
  return false;
}
