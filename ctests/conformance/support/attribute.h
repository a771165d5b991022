/* One check for every attribute that is an int. */
#ifndef ATTRIBUTE_H
#define ATTRIBUTE_H

#include "check.h"

/* The attribute starts as the first value, takes each in turn, and refuses nonsense. */
#define CHECK_ATTRIBUTE(family, attr, name, ...)                                                   \
  do {                                                                                             \
    int values[] = {__VA_ARGS__}, seen;                                                            \
    OK(family##_get##name(attr, &seen));                                                           \
    RETURNS(values[0], seen);                                                                      \
    for (int i = 0; i < LENGTH(values); i++) {                                                     \
      OK(family##_set##name(attr, values[i]));                                                     \
      RETURNS(EINVAL, family##_set##name(attr, -7));                                               \
      RETURNS(EINVAL, family##_set##name(attr, 1000));                                             \
      OK(family##_get##name(attr, &seen));                                                         \
      RETURNS(values[i], seen);                                                                    \
    }                                                                                              \
  } while (0)

#endif
