// What the test programs share.
#pragma once
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline pthread_t start(void *(*function)(void *), void *argument) {
  pthread_t thread;
  int error = pthread_create(&thread, NULL, function, argument);
  assert(error == 0);
  return thread;
}

static inline void *join(pthread_t thread) {
  void *result;
  int error = pthread_join(thread, &result);
  assert(error == 0);
  return result;
}

static inline void both(void *(*first)(void *), void *(*second)(void *), void *argument) {
  pthread_t one = start(first, argument), other = start(second, argument);
  join(one);
  join(other);
}

static inline struct timespec in_seconds(int seconds) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  time.tv_sec += seconds;
  return time;
}

#define IS(name) (strcmp(argv[1], name) == 0)
