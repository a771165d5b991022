// The C library's functions that read and write the program's memory. The compiler leaves their
// accesses for us to report; internal/check/explore tells it not to expand them in place.
#define __NO_INLINE__ 1 // or the header defines atoi
#include <stdlib.h>
#include <string.h>

#include "runtime.h"

// Macros from glibc 2.43 on.
#undef strchr
#undef strrchr
#undef strstr
#undef memchr

HIDES(memcpy);
HIDES(memmove);
HIDES(memset);
HIDES(memcmp);
HIDES(strcpy);
HIDES(strncpy);
HIDES(strcat);
HIDES(strcmp);
HIDES(strlen);
HIDES(strnlen);
HIDES(stpcpy);
HIDES(strncat);
HIDES(strncmp);
HIDES(strchr);
HIDES(strrchr);
HIDES(strstr);
HIDES(memchr);
HIDES(strdup);
HIDES(qsort);

void read_string(const char *text, size_t limit) {
  size_t length = LIBC(strnlen)(text, limit);
  access_range(text, length + (length < limit), false);
}

static void note_copy(void *to, const void *from, size_t size) {
  access_range(from, size, false);
  access_range(to, size, true);
}

EXPORT void *memcpy(void *to, const void *from, size_t size) {
  if (STEP(to, true)) note_copy(to, from, size);
  return LIBC(memcpy)(to, from, size);
}

EXPORT void *memmove(void *to, const void *from, size_t size) {
  if (STEP(to, true)) note_copy(to, from, size);
  return LIBC(memmove)(to, from, size);
}

EXPORT void *memset(void *to, int byte, size_t size) {
  if (STEP(to, true)) access_range(to, size, true);
  return LIBC(memset)(to, byte, size);
}

EXPORT void bzero(void *to, size_t size) { FORWARD(memset(to, 0, size)); }

EXPORT void explicit_bzero(void *to, size_t size) {
  if (NEW_STEP(to, true)) access_range(to, size, true);
  LIBC(memset)(to, 0, size);
}

// The names that clang gives them.
ALIAS(__tsan_memcpy, memcpy);
ALIAS(__tsan_memmove, memmove);
ALIAS(__tsan_memset, memset);

EXPORT int memcmp(const void *a, const void *b, size_t size) {
  if (STEP(a, false)) {
    access_range(a, size, false);
    access_range(b, size, false);
  }
  return LIBC(memcmp)(a, b, size);
}

EXPORT size_t strlen(const char *text) {
  if (STEP(text, false)) read_string(text, SIZE_MAX);
  return LIBC(strlen)(text);
}

EXPORT char *strcpy(char *to, const char *from) {
  if (STEP(to, true)) note_copy(to, from, LIBC(strlen)(from) + 1);
  return LIBC(strcpy)(to, from);
}

EXPORT char *strncpy(char *to, const char *from, size_t size) {
  if (STEP(to, true)) {
    read_string(from, size);
    access_range(to, size, true);
  }
  return LIBC(strncpy)(to, from, size);
}

EXPORT char *strcat(char *to, const char *from) {
  if (STEP(to, true)) note_copy(to + LIBC(strlen)(to), from, LIBC(strlen)(from) + 1);
  return LIBC(strcat)(to, from);
}

EXPORT char *stpcpy(char *to, const char *from) {
  if (STEP(to, true)) note_copy(to, from, LIBC(strlen)(from) + 1);
  return LIBC(stpcpy)(to, from);
}

EXPORT char *strncat(char *to, const char *from, size_t limit) {
  if (STEP(to, true)) {
    read_string(from, limit);
    access_range(to + LIBC(strlen)(to), LIBC(strnlen)(from, limit) + 1, true);
  }
  return LIBC(strncat)(to, from, limit);
}

static void note_comparison(const char *a, const char *b, size_t limit) {
  size_t same = 0;
  while (same < limit && a[same] && a[same] == b[same]) same++;
  access_range(a, same + (same < limit), false);
  access_range(b, same + (same < limit), false);
}

EXPORT int strcmp(const char *a, const char *b) {
  if (STEP(a, false)) note_comparison(a, b, SIZE_MAX);
  return LIBC(strcmp)(a, b);
}

EXPORT int strncmp(const char *a, const char *b, size_t limit) {
  if (STEP(a, false)) note_comparison(a, b, limit);
  return LIBC(strncmp)(a, b, limit);
}

EXPORT size_t strnlen(const char *text, size_t limit) {
  if (STEP(text, false)) read_string(text, limit);
  return LIBC(strnlen)(text, limit);
}

EXPORT char *strdup(const char *text) {
  if (STEP(text, false)) read_string(text, SIZE_MAX);
  return LIBC(strdup)(text);
}

// A search reads no further than what it finds.
EXPORT char *strchr(const char *text, int letter) {
  if (STEP(text, false)) access_range(text, strchrnul(text, letter) - text + 1, false);
  return LIBC(strchr)(text, letter);
}

EXPORT char *strrchr(const char *text, int letter) {
  if (STEP(text, false)) read_string(text, SIZE_MAX);
  return LIBC(strrchr)(text, letter);
}

EXPORT char *strstr(const char *text, const char *part) {
  if (STEP(text, false)) {
    const char *found = LIBC(strstr)(text, part);
    read_string(text, found ? found - text + LIBC(strlen)(part) : SIZE_MAX);
    read_string(part, SIZE_MAX);
  }
  return LIBC(strstr)(text, part);
}

EXPORT void *memchr(const void *bytes, int byte, size_t size) {
  if (STEP(bytes, false)) {
    const char *found = LIBC(memchr)(bytes, byte, size);
    access_range(bytes, found ? (size_t)(found - (const char *)bytes) + 1 : size, false);
  }
  return LIBC(memchr)(bytes, byte, size);
}

EXPORT int atoi(const char *text) {
  bool observed = STEP(text, false);
  char *end;
  int number = strtoll(text, &end, 10);
  if (observed) access_range(text, end - text + 1, false);
  return number;
}

// When it optimises, the header turns atoi into this, under either name.
#define CONVERTER(prefix)                                                                          \
  EXPORT long prefix##convert(const char *, char **, int) __asm__(#prefix "strtol");               \
  HIDES_SYMBOL(prefix##convert, #prefix "strtol");                                                 \
  long prefix##convert(const char *text, char **rest, int base) {                                  \
    bool observed = NEW_STEP(text, false);                                                         \
    char *end = (char *)text;                                                                      \
    long number = LIBC(prefix##convert)(text, &end, base);                                         \
    if (observed) access_range(text, end - text + 1, false);                                       \
    if (rest) *rest = end;                                                                         \
    return number;                                                                                 \
  }
CONVERTER()
CONVERTER(__isoc23_)

EXPORT void qsort(void *items, size_t count, size_t size,
                  int (*compare)(const void *, const void *)) {
  if (count > 1 && STEP(items, true)) access_range(items, count * size, true);
  if (count > 1) outcome->library_work += count * (64 - __builtin_clzl(count)) * (1 + size / 64);
  LIBC(qsort)(items, count, size, compare);
}
