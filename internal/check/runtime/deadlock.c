// Decides whether blocked threads are a deadlock, and records who waits for what.
#include <string.h>

#include "generated/waitfor.h"
#include "runtime.h"

// Such a cycle is a deadlock only if it has lasted; see end_if_cycle.
enum { STEPS_OF_A_LASTING_WAIT = 1000 };

static void record_object(const Thread *thread, Wait wait) {
  Event *fact = record_fact(FACT_WAIT, thread, &thread->waits_at, wait.kind, wait.object);
  fact->flags = wait.reading ? FLAG_READING : 0;
  if (thread->deadline != NEVER) fact->flags |= FLAG_TIMED;
  const Object *object = object_at(wait.object);
  fact->other = object->initial;
  if (wait.kind == OBJECT_THREAD) fact->value = ((const Thread *)wait.object)->id;
  if (wait.kind == OBJECT_BARRIER) fact->value = prim_Barrier_Arrivals((prim_Barrier *)wait.object);

  for (uint32_t i = 0; live[i] != thread; i++)
    if (live[i]->state == BLOCKED && wait_of(live[i]).object == wait.object) return;
  for (const Use *use = object->holders; use; use = use->next)
    record_fact(FACT_HOLDER, use->thread, &use->at, wait.kind, wait.object)->flags =
        use->reading ? FLAG_READING : 0;
  if (object->last.thread)
    record_fact(FACT_LAST_USE, object->last.thread, &object->last.at, wait.kind, wait.object);
}

static _Noreturn void end_deadlocked(void) {
  for (uint32_t i = 0; i < live_count; i++) {
    const Thread *thread = live[i];
    record_thread(thread);
    if (thread->state == BLOCKED && wait_of(thread).kind) record_object(thread, wait_of(thread));
  }
  end_run(ENDED_DEADLOCK, outcome->notes & NOTE_OUTSIDER_COULD_WAKE, "deadlock");
}

static bool waits_for_ever(const Thread *thread) {
  return thread->state == BLOCKED && thread->deadline == NEVER;
}

static bool only_main_goes_on(void) {
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->id != 0 && !waits_for_ever(live[i])) return false;
  return true;
}

// Returns the one thread that can end a thread's wait, if that is known.
static const Thread *blocker_of(const Thread *thread, bool trust_semaphores) {
  if (!waits_for_ever(thread) || thread->cancelled) return NULL;
  Wait wait = wait_of(thread);
  if (wait.kind == OBJECT_THREAD) return wait.object;
  const Object *object = object_at(wait.object);
  if (wait.kind == OBJECT_SEMAPHORE) {
    bool is_lock = trust_semaphores && object->initial == 1 && !object->signals &&
                   prim_Semaphore_Value((prim_Semaphore *)wait.object) == 0;
    return is_lock && object->last.thread != thread ? object->last.thread : NULL;
  }
  return object->holders ? object->holders->thread : NULL;
}

// Ends the run if some threads wait for each other while others go on, or exit.
//
// Any thread may unlock a default mutex or post a semaphore. So a cycle counts only in a run where
// that has not happened, and a thread that waits for itself must have waited long.
void end_if_cycle(bool exiting) {
  if (outcome->notes & NOTE_FOREIGN_UNLOCK) return;
  bool trust_semaphores = only_main_goes_on();
  waitfor_Node nodes[outcome->threads]; // by id
  waitfor_Edge edges[live_count];
  memset(nodes, 0, sizeof nodes);
  memset(edges, 0, sizeof edges);
  for (uint32_t i = 0; i < live_count; i++) {
    const Thread *thread = live[i], *blocker = blocker_of(thread, trust_semaphores);
    bool lasting = !exiting && outcome->steps - thread->waiting_since >= STEPS_OF_A_LASTING_WAIT;
    if (blocker && (blocker != thread || lasting))
      waitfor_Node_WaitFor(&nodes[thread->id], &nodes[blocker->id], &edges[i]);
  }
  for (uint32_t i = 0; i < live_count; i++)
    if (waitfor_Node_Search(&nodes[live[i]->id])) {
      outcome->notes |= NOTE_OTHERS_GO_ON;
      end_deadlocked();
    }
}

// No thread can run, now or later.
void end_stuck(void) {
  // Workers that wait for work while main idles are no bug.
  for (uint32_t i = 0; i < live_count; i++)
    if (live[i]->state == IDLE) {
      outcome->steps += STEPS_OF_A_LASTING_WAIT;
      cut_off();
    }
  bool named = false, unused = false;
  for (uint32_t i = 0; i < live_count; i++) {
    Wait wait = wait_of(live[i]);
    if (wait.kind != OBJECT_SEMAPHORE) continue;
    named |= outsider_could_post(wait.object);
    // One that the program has never used except to wait may be meant for a signal handler.
    unused |= object_at(wait.object)->initial == 0 && !object_at(wait.object)->last.thread;
  }
  if (named || ((unused || alarm_has_handler()) && handler_could_wake()))
    outcome->notes |= NOTE_OUTSIDER_COULD_WAKE;
  end_deadlocked();
}
