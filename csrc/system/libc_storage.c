/* Resets a used block's thread-local variables without the loader, which would take its lock and
 * call malloc. That is enough while the only objects with such variables are those that the program
 * started with, which never go and lie alike in every block. */
#include "libc.h"
#include "libc_block.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

/* The loader's table of the objects that have storage, by their ids from 1. */
typedef struct {
  size_t generation; /* is higher for those from dlopen */
  const struct link_map *object;
} slot;
typedef struct {
  size_t length;
  void *next;
  slot slots[];
} slot_table;

#define MOST_OBJECTS 32
static struct storage {
  ptrdiff_t offset;
  const void *image;
  size_t image_size, size;
} storages[MOST_OBJECTS];
static size_t count;
static const slot_table *table;

/* glibc tells debuggers a field's size in bits, its count and its offset. */
static bool lies_at(const char *field, size_t offset) {
  const uint32_t *description = dlsym(RTLD_DEFAULT, field);
  return description && description[2] == offset;
}

static const slot_table *find_table(void) {
  const uint32_t *field = dlsym(RTLD_DEFAULT, "_thread_db_rtld_global__dl_tls_dtv_slotinfo_list");
  const uint32_t *slot_size = dlsym(RTLD_DEFAULT, "_thread_db_sizeof_dtv_slotinfo");
  const char *loader = dlsym(RTLD_DEFAULT, "_rtld_global");
  bool is_known = field && loader && slot_size && *slot_size == sizeof(slot) &&
                  lies_at("_thread_db_dtv_slotinfo_map", offsetof(slot, object)) &&
                  lies_at("_thread_db_dtv_slotinfo_list_next", offsetof(slot_table, next)) &&
                  lies_at("_thread_db_dtv_slotinfo_list_slotinfo", offsetof(slot_table, slots));
  return is_known ? *(slot_table **)(loader + field[2]) : NULL;
}

/* Returns whether the object is not as expected. */
static int note_object(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size, (void)unused;
  const Elf64_Phdr *segment = object->dlpi_phdr;
  size_t id = object->dlpi_tls_modid;
  if (id == 0) return false;
  if (id != count + 1 || id > MOST_OBJECTS || id >= table->length || !object->dlpi_tls_data ||
      table->slots[id].generation != table->slots[1].generation || !table->slots[id].object ||
      table->slots[id].object->l_addr != object->dlpi_addr)
    return true;
  while (segment->p_type != PT_TLS) segment++;
  /* libc's own are kept, since malloc's cache is among them. */
  if ((uintptr_t)&errno - (uintptr_t)object->dlpi_tls_data >= segment->p_memsz)
    storages[count] = (struct storage){(char *)object->dlpi_tls_data - gpx_thread_pointer(),
                                       (void *)(object->dlpi_addr + segment->p_vaddr),
                                       segment->p_filesz, segment->p_memsz};
  count++;
  return false;
}

void gpx_note_first_storages(void) {
  table = find_table();
  if (table && dl_iterate_phdr(note_object, NULL)) table = NULL;
}

/* An object that the block's last thread has used was in the table before that thread ended. One
 * that comes just now has not been used, and dlopen gives it storage in every block. */
bool gpx_reset_storage(char *pointer) {
  if (!table) return false;
  uintptr_t later_objects = (uintptr_t)RELAXED(table->next);
  const slot *end = table->slots + table->length;
#pragma GCC unroll 8
  for (const slot *it = table->slots + count + 1; it < end; it++)
    later_objects |= (uintptr_t)RELAXED(it->object);
  if (later_objects) return false;
  for (const struct storage *it = storages; it < storages + count; it++) {
    if (it->image_size) memcpy(pointer + it->offset, it->image, it->image_size);
    memset(pointer + it->offset + it->image_size, 0, it->size - it->image_size);
  }
  return true;
}
