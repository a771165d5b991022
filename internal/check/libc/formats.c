// Finds the memory that a format makes printf read or scanf write. A format that numbers its
// arguments, or is malformed, ends the search: that can hide a race, but never invents one.
#include <string.h>

#include "wrap.h"

static bool is_among(char letter, const char *letters) { return letter && strchr(letters, letter); }

static size_t take_number(const char **text) {
  size_t number = 0;
  while (**text >= '0' && **text <= '9') number = 10 * number + (*(*text)++ - '0');
  return number;
}

// Returns the size of the integer that a length modifier names.
static size_t take_length(const char **text) {
  size_t size = sizeof(int);
  for (; is_among(**text, "hlLqjzZt"); ++*text) size = **text == 'h' ? size / 2 : sizeof(long);
  return size;
}

static const char *const INTEGERS = "diouxXbB", *const FLOATS = "aAeEfFgG";

// Returns a hash of the arguments, or zero if it could not follow them all. With an
// operation, it lists what that reads.
static uint64_t follow_printf(Operation *op, const char *at, va_list arguments) {
  uint64_t hash = model_Mix((uintptr_t)at);
  bool followed = true;
  for (; (at = strchr(at, '%')); at++) {
    at += 1 + strspn(at + 1, "-+ #0'I");
    if (*at == '*')
      at++, hash = model_Mix(hash + va_arg(arguments, int));
    else
      take_number(&at);
    size_t precision = SIZE_MAX;
    if (*at == '.' && *++at == '*')
      at++, precision = va_arg(arguments, int); // a negative one means none
    else if (at[-1] == '.')
      precision = take_number(&at);
    bool wide = take_length(&at) == sizeof(long);
    if (*at == 's' && !wide) {
      const char *text = va_arg(arguments, const char *);
      if (text && op) READS_TEXT(text, precision);
      hash += (uintptr_t)text;
    } else if (is_among(*at, INTEGERS) || is_among(*at, "cCsSpn")) {
      long number = va_arg(arguments, long);
      hash += wide || *at == 'p' ? number : (int)number;
      followed &= !is_among(*at, "sSn");
    } else if (is_among(*at, FLOATS)) {
      union {
        double number;
        uint64_t bits;
      } value = {0};
      if (at[-1] == 'L' || (at[-1] == 'l' && at[-2] == 'l'))
        followed = ((void)va_arg(arguments, long double), false);
      else
        value.number = va_arg(arguments, double);
      hash += value.bits;
    } else if (*at == 'm') {
      hash += errno;
    } else if (*at != '%') {
      return 0;
    }
    hash = model_Mix(model_Mix(hash) + precision);
  }
  return followed ? hash : 0;
}

static uint64_t follow_copy(Operation *op, const char *format, va_list arguments) {
  va_list copy;
  va_copy(copy, arguments);
  uint64_t hash = follow_printf(op, format, copy);
  va_end(copy);
  return hash;
}

uint64_t hash_printed(const char *format, va_list arguments) {
  return format ? follow_copy(NULL, format, arguments) : 0;
}

void list_printed(Operation *op, const char *format, va_list arguments) {
  if (!format) return;
  READS_TEXT(format, SIZE_MAX);
  if (!follow_copy(op, format, arguments)) model_Run_Hinder(run, "prints with an unusual format");
}

// A bracket that comes first in a set is one of its members.
static const char *end_of_set(const char *at) {
  at += 1 + (at[1] == '^');
  return *at ? strchr(at + 1, ']') : NULL;
}

void list_scanned(Operation *op, const char *at, va_list arguments, int assigned) {
  for (; assigned > 0 && (at = strchr(at, '%')); at++) {
    bool suppressed = *++at == '*';
    at += suppressed;
    size_t width = take_number(&at);
    bool allocates = *at == 'm';
    at += allocates;
    size_t size = take_length(&at);
    bool extended = at[-1] == 'L';
    char conversion = *at;
    if (!conversion || (conversion == '[' && !(at = end_of_set(at)))) return;
    if (conversion == '%' || suppressed) continue;
    if (!is_among(conversion, INTEGERS) && !is_among(conversion, FLOATS) &&
        !is_among(conversion, "cs[pn"))
      return;
    void *target = va_arg(arguments, void *);
    if (allocates || conversion == 'p')
      size = sizeof(void *);
    else if (conversion == 'c')
      size = width ? width : 1;
    else if (conversion == 's' || conversion == '[')
      size = strlen(target) + 1;
    else if (extended && is_among(conversion, FLOATS))
      size = sizeof(long double);
    WRITES(target, size);
    assigned -= conversion != 'n';
  }
}
