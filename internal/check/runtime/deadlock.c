// Decides whether blocked threads are a deadlock, and records who waits for what.
#include <string.h>

#include "generated/waitfor.h"
#include "runtime.h"

// Such a cycle is a deadlock only if it has lasted; see end_if_cycle.
enum { STEPS_OF_A_LASTING_WAIT = 1000 };

// Records who holds the object that a thread wants, and who last used it.
void record_holders(const Thread *thread, Wait wait) {
  const Object *object = object_in(thread->process, wait.object);
  Place place = locate_in(thread->process, wait.object);
  for (const Use *use = object->holders; use; use = use->next) {
    Event *fact = record_fact(FACT_HOLDER, use->thread, &use->at, wait.kind, NULL);
    bool inherited = use->thread->process != thread->process && !is_shared(place.address);
    fact->flags = (use->reading ? FLAG_READING : 0) | (inherited ? FLAG_AT_FORK : 0);
    fact->place = place;
  }
  if (object->last.thread)
    record_fact(FACT_LAST_USE, object->last.thread, &object->last.at, wait.kind, wait.object);
}

static void record_object(const Thread *thread, Wait wait) {
  Event *fact = record_fact(FACT_WAIT, thread, &thread->waits_at, wait.kind, wait.object);
  fact->flags = wait.reading ? FLAG_READING : 0;
  if (thread->deadline != NEVER) fact->flags |= FLAG_TIMED;
  if (wait.kind == OBJECT_THREAD || wait.kind == OBJECT_PROCESS) {
    fact->value = wait.object ? ((const Thread *)wait.object)->id : 0;
    return;
  }
  const Object *object = object_in(thread->process, wait.object);
  if (has_used_twin(object)) fact->flags |= FLAG_OWN_COPY;
  fact->other = object->initial;
  if (wait.kind == OBJECT_BARRIER)
    fact->value = prim_Barrier_Arrivals((prim_Barrier *)view(thread->process, wait.object));
  record_holders(thread, wait);
}

// Ends a run in which some threads can never go on, with a deadlock or a livelock.
void end_hung(Ending ending) {
  if (ending == ENDED_LIVELOCK) outcome->notes |= NOTE_SPINS;
  if (judges_sections()) ending = judge_hang(ending);
  for (uint32_t i = 0; plan->trace && i < live_count; i++) {
    const Thread *thread = live[i];
    record_thread(thread);
    if ((outcome->notes & NOTE_SPINS) && loops(thread))
      record_polls(thread);
    else if (thread->state == BLOCKED && wait_of(thread).kind)
      record_object(thread, wait_of(thread));
  }
  end_run(ending, outcome->notes & NOTE_OUTSIDER_COULD_WAKE,
          outcome->notes & NOTE_SPINS ? "livelock" : "deadlock");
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
  if (wait.kind == OBJECT_PROCESS) return NULL;
  const Object *object = object_in(thread->process, wait.object);
  if (wait.kind == OBJECT_SEMAPHORE) {
    bool is_lock = trust_semaphores && object->initial == 1 && !object->signals &&
                   prim_Semaphore_Value((prim_Semaphore *)view(thread->process, wait.object)) == 0;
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
      end_hung(ENDED_DEADLOCK);
    }
}

// Ends a run in which threads ask to enter the critical section, and only one that stands aside
// could go on.
void end_if_stalled(void) {
  for (uint32_t i = 0; i < live_count; i++)
    if (!waits_for_ever(live[i]) && !stands_aside(live[i])) return;
  end_hung(ENDED_DEADLOCK);
}

// No thread can run, now or later.
void end_stuck(void) {
  if (judges_sections()) {
    bool any_aside = false;
    for (uint32_t i = 0; i < live_count; i++) any_aside |= stands_aside(live[i]);
    if (any_aside) end_if_stalled();
  }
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
    const Object *object = object_in(live[i]->process, wait.object);
    unused |= object->initial == 0 && !object->last.thread;
  }
  if (named || ((unused || alarm_has_handler()) && handler_could_wake()))
    outcome->notes |= NOTE_OUTSIDER_COULD_WAKE;
  end_hung(ENDED_DEADLOCK);
}
