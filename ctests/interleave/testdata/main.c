// interleave SCENARIO [OPTION[=N]]... PROGRAM...
//
// Each program is one thread's calls, joined by commas. The options are the fields of Options.
#include "model.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PROGRAM_LENGTH = 12, FIRST_THREAD_ID = 100 };

Options options;
int thread_count, planted_bug;
const Scenario *scenario;
static const Call *programs[MAX_THREADS][PROGRAM_LENGTH + 1];

static _Noreturn void refuse(const char *problem, const char *word) {
  fprintf(stderr, "interleave: %s: %s\n", problem, word);
  exit(2);
}

static const Scenario *find_scenario(const char *name) {
  static const Scenario *const all[] = {&mutex_scenario,  &cond_scenario,    &semaphore_scenario,
                                        &rwlock_scenario, &barrier_scenario, &once_scenario,
                                        &lock_scenario,   &monitor_scenario, &region_scenario,
                                        &units_scenario,  &event_scenario,   &scheduler_scenario};
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    if (!strcmp(all[i]->name, name)) return all[i];
  refuse("no such scenario", name);
}

static bool set_option(const char *word) {
#define OPTION(name)                                                                               \
  { #name, &options.name }
  static const struct {
    const char *name;
    int *value;
  } all[] = {OPTION(kernel),  OPTION(shared),      OPTION(kind),  OPTION(jumps),
             OPTION(signals), OPTION(unabortable), OPTION(soon),  OPTION(urgent),
             OPTION(collide), OPTION(fine),        OPTION(notes), {"bug", &planted_bug}};
  size_t length = strcspn(word, "=");
  for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
    if (strlen(all[i].name) != length || strncmp(all[i].name, word, length)) continue;
    *all[i].value = word[length] ? atoi(word + length + 1) : 1;
    return true;
  }
  return false;
}

static const Call *find_call(const char *name) {
  for (int i = 0; i < MAX_CALLS && scenario->calls[i].name; i++)
    if (!strcmp(scenario->calls[i].name, name)) return &scenario->calls[i];
  refuse("no such call or option", name);
}

static void add_thread(char *program) {
  if (thread_count == MAX_THREADS) refuse("too many threads", program);
  int length = 0;
  for (char *name; (name = strsep(&program, ","));) {
    if (length == PROGRAM_LENGTH) refuse("too many calls", name);
    programs[thread_count][length++] = find_call(name);
  }
  Thread *thread = &world.threads[thread_count++];
  thread->robust.Head.Next = &thread->robust.Head;
  thread->caller = (prim_Caller){.Number = thread_count,
                                 .Process = 1,
                                 .KernelThread = FIRST_THREAD_ID + thread_count,
                                 .Robust = &thread->robust};
}

int planned(const char *name) {
  int count = 0;
  for (int thread = 0; thread < thread_count; thread++)
    for (const Call **call = programs[thread]; *call; call++)
      count += !name || *call == find_call(name);
  return count;
}

// The last call's leftovers would make equal states look different.
__attribute__((noipa)) static void scrub_stack(void) {
  char below[1024];
  explicit_bzero(below, sizeof below);
}

void end_thread(void) {
  self->condition = FINISHED;
  step("has finished", NULL);
}

void run_program(void) {
  for (const Call **call = programs[self - world.threads]; *call; call++) {
    scrub_stack();
    published = false; // the objects that a new call names are still there
    (*call)->run();
    REQUIRE(!gpx_guard.depth, "a call leaves its thread's signals put off");
  }
  end_thread();
}

int main(int count, char **arguments) {
  if (count < 3) refuse("usage", "interleave SCENARIO [OPTION[=N]]... PROGRAM...");
  scenario = find_scenario(arguments[1]);
  for (int i = 2; i < count; i++)
    if (!set_option(arguments[i])) add_thread(arguments[i]);
  scenario->prepare();
  search();
}
