// The common functions on attributes, which only use the bytes that they are given.
#include "wrap.h"

#define USES(attributes)                                                                           \
  KIND(Compute), AT(attributes), IS(model_OwnOnly | model_Incidental), SINCE(3)

#define LIFE(kind)                                                                                 \
  FROM_LIBC(int, kind##_init, (kind##_t * attributes), (attributes), (USES(attributes)),           \
            WRITES_ONE(attributes))                                                                \
  FROM_LIBC(int, kind##_destroy, (kind##_t * attributes), (attributes), (USES(attributes)),        \
            WRITES_ONE(attributes))

#define SETTING(kind, name, Type)                                                                  \
  FROM_LIBC(int, kind##_set##name, (kind##_t * attributes, Type value), (attributes, value),       \
            (USES(attributes)), WRITES_ONE(attributes))                                            \
  FROM_LIBC(int, kind##_get##name, (const kind##_t *attributes, Type *value), (attributes, value), \
            (USES(attributes)), READS_ONE(attributes), WRITES_ONE(value))

LIFE(pthread_attr)
SETTING(pthread_attr, detachstate, int)
SETTING(pthread_attr, scope, int)
SETTING(pthread_attr, stacksize, size_t)
LIFE(pthread_mutexattr)
SETTING(pthread_mutexattr, type, int)
SETTING(pthread_mutexattr, pshared, int)
LIFE(pthread_condattr)
SETTING(pthread_condattr, clock, clockid_t)
SETTING(pthread_condattr, pshared, int)
LIFE(pthread_rwlockattr)
SETTING(pthread_rwlockattr, kind_np, int)
SETTING(pthread_rwlockattr, pshared, int)
LIFE(pthread_barrierattr)
SETTING(pthread_barrierattr, pshared, int)
