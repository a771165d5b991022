/* What the translated parking layer asks of tasks, apart from sleeping. */
#include "task.h"

bool park_wordsInKernel(void) { return !gpx_has_tasks; }

/* Signals can be held only once there are tasks. */
bool prim_handlersMayJumpOut(void) { return !gpx_has_tasks && gpx_has_handled_signals; }

void park_resume(park_Waiter *waiter) {
  if (OBSERVED) gpx_observe_resume(thread_of_task(waiter->Host));
  dispatch_Ready_Push(&gpx_ready, current_processor(), waiter->Host);
}

static spin_Policy spinning;

void gpx_put_off_spinning(void) { spin_Policy_PutOff(&spinning, &this_thread()->wait.spinning); }

bool park_SpinWhile(uint32_t *word, uint32_t value) {
  return gpx_processors > 1 &&
         spin_Policy_While(&spinning, &this_thread()->wait.spinning, word, value);
}
