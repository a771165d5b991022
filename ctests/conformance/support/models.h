/* A thread-local variable of each model that a library can have. */
#ifndef MODELS_H
#define MODELS_H

#include "check.h"

#define MODEL(name) _Thread_local __attribute__((tls_model(name))) volatile
MODEL("global-dynamic") long global_dynamic = 1;
static MODEL("local-dynamic") long local_dynamic = 2;
#ifdef WITHOUT_INITIAL_EXEC /* one such variable puts all of a library's in static storage */
static MODEL("local-dynamic") long third = 3;
#else
static MODEL("initial-exec") long third = 3;
#endif
static MODEL("local-dynamic") _Alignas(16) char zeroed[200];

/* They must be fresh, and keep their values and addresses across a wait. */
void check_models(long id, void (*wait)(void)) {
  CHECK(global_dynamic == 1 && local_dynamic == 2 && third == 3 && !zeroed[0] && !zeroed[199]);
  volatile long *volatile address = &global_dynamic;
  global_dynamic = local_dynamic = third = id + 10;
  zeroed[0] = zeroed[199] = 1;
  wait();
  CHECK(address == &global_dynamic && global_dynamic == id + 10);
  CHECK(local_dynamic == id + 10 && third == id + 10 && zeroed[199]);
}

#endif
