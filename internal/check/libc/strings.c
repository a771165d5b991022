// The C library's functions that read and write the program's memory. The compiler leaves their
// accesses for us to report; the command tells it not to expand them in place.
#define __NO_INLINE__ 1 // or the header defines atoi
#include <stdlib.h>
#include <string.h>

#include "wrap.h"

// Macros from glibc 2.43 on.
#undef strchr
#undef strrchr
#undef strstr
#undef memchr

#define READER(address) KIND(Compute), AT(address), IS(model_OwnOnly)
#define WRITER(address) KIND(Compute), AT(address), IS(model_OwnOnly | model_Writes)
#define COPIES(to, from, size) READS(from, size), WRITES(to, size)
#define ALL SIZE_MAX

FROM_LIBC(size_t, strlen, (const char *text), (text), (READER(text)), READS_TEXT(text, ALL))
FROM_LIBC(size_t, strnlen, (const char *text, size_t limit), (text, limit), (READER(text)),
          READS_TEXT(text, limit))
#define LENGTH(text) LIBC(strlen)(text)

FROM_LIBC(void *, memcpy, (void *to, const void *from, size_t size), (to, from, size), (WRITER(to)),
          COPIES(to, from, size))
FROM_LIBC(void *, memmove, (void *to, const void *from, size_t size), (to, from, size),
          (WRITER(to)), COPIES(to, from, size))
FROM_LIBC(void *, memset, (void *to, int byte, size_t size), (to, byte, size), (WRITER(to)),
          WRITES(to, size))
FROM_LIBC(int, memcmp, (const void *a, const void *b, size_t size), (a, b, size), (READER(a)),
          READS(a, size), READS(b, size))

EXPORT void bzero(void *to, size_t size) { FORWARD(memset(to, 0, size)); }
EXPORT void explicit_bzero(void *to, size_t size) { FORWARD_SINCE(2, memset(to, 0, size)); }

// The names that clang gives them.
ALIAS(__tsan_memcpy, memcpy);
ALIAS(__tsan_memmove, memmove);
ALIAS(__tsan_memset, memset);

FROM_LIBC(char *, strcpy, (char *to, const char *from), (to, from), (WRITER(to)),
          COPIES(to, from, LENGTH(from) + 1))
FROM_LIBC(char *, stpcpy, (char *to, const char *from), (to, from), (WRITER(to)),
          COPIES(to, from, LENGTH(from) + 1))
FROM_LIBC(char *, strncpy, (char *to, const char *from, size_t size), (to, from, size),
          (WRITER(to)), READS_TEXT(from, size), WRITES(to, size))
FROM_LIBC(char *, strdup, (const char *text), (text), (READER(text)), READS_TEXT(text, ALL))

// Saved schedules count on how often a thread is seen to read, which leaves out the old text.
static void list_appended(Operation *op, char *to, size_t length) {
  WRITES(to + LENGTH(to), length + 1);
  op->Traits |= model_Incidental;
  READS(to, LENGTH(to));
}

FROM_LIBC(char *, strcat, (char *to, const char *from), (to, from), (WRITER(to)),
          READS_TEXT(from, ALL), list_appended(op, to, LENGTH(from)))
FROM_LIBC(char *, strncat, (char *to, const char *from, size_t limit), (to, from, limit),
          (WRITER(to)), READS_TEXT(from, limit), list_appended(op, to, LIBC(strnlen)(from, limit)))

// A comparison or a search reads no further than what it finds.
static void list_compared(Operation *op, const char *a, const char *b, size_t limit) {
  size_t same = 0;
  while (same < limit && a[same] && a[same] == b[same]) same++;
  READS(a, same + (same < limit));
  READS(b, same + (same < limit));
}

static size_t up_to(const void *found, const void *start, size_t length, size_t otherwise) {
  return found ? (const char *)found - (const char *)start + length : otherwise;
}

FROM_LIBC(int, strcmp, (const char *a, const char *b), (a, b), (READER(a)),
          list_compared(op, a, b, ALL))
FROM_LIBC(int, strncmp, (const char *a, const char *b, size_t limit), (a, b, limit), (READER(a)),
          list_compared(op, a, b, limit))
FROM_LIBC(char *, strchr, (const char *text, int letter), (text, letter), (READER(text)),
          READS(text, strchrnul(text, letter) - text + 1))
FROM_LIBC(char *, strrchr, (const char *text, int letter), (text, letter), (READER(text)),
          READS_TEXT(text, ALL))
FROM_LIBC(char *, strstr, (const char *text, const char *part), (text, part), (READER(text)),
          READS_TEXT(text, up_to(LIBC(strstr)(text, part), text, LENGTH(part), ALL)),
          READS_TEXT(part, ALL))
FROM_LIBC(void *, memchr, (const void *bytes, int byte, size_t size), (bytes, byte, size),
          (READER(bytes)), READS(bytes, up_to(LIBC(memchr)(bytes, byte, size), bytes, 1, size)))

// A conversion may look past where it stops: over spaces, a sign and a prefix that lead to no
// digit.
static void list_converted(Operation *op, const char *text, int base) {
  char *end;
  int saved = errno;
  strtoll(text, &end, base);
  errno = saved;
  size_t length = end > text ? (size_t)(end - text) : strspn(text, " \t\n\v\f\r+-");
  READS_TEXT(text, length + (base != 10 && end > text && end[-1] == '0' ? 2 : 1));
}

WRAP(int, atoi, (const char *text), (text), (int)strtoll(text, NULL, 10), (READER(text)),
     list_converted(op, text, 10))

// When it optimises, the header turns atoi into this, under either name.
#define CONVERTER(name, symbol)                                                                    \
  EXPORT long name(const char *, char **, int) __asm__(symbol);                                    \
  HIDES_SYMBOL(name, symbol);                                                                      \
  WRAP(long, name, (const char *text, char **rest, int base), (text, rest, base),                  \
       LIBC(name)(text, rest, base), (READER(text), SINCE(2)), list_converted(op, text, base),     \
       op->Traits |= model_Incidental, WRITES_ONE(rest))
CONVERTER(convert, "strtol")
CONVERTER(convert_c23, "__isoc23_strtol")

HIDES(qsort);
typedef int Order(const void *, const void *);

static int64_t sort(Operation *op, void *items, size_t count, size_t size, Order *compare) {
  outcome->LibraryWork += count * (64 - __builtin_clzl(count)) * (1 + size / 64);
  return LIBC(qsort)(items, count, size, compare), 0;
}

// It writes between its calls of the program, so its stores cannot wait in a buffer.
static void list_sorted(Operation *op, void *items, size_t count, size_t size) {
  op->Traits |= model_Unbuffered;
  WRITES(items, count * size);
}

EXPORT void qsort(void *items, size_t count, size_t size, Order *compare) {
  if (count > 1) APPLY(WRITER(items), BY(sort, items, count, size, compare), .Bytes = list_sorted);
}
