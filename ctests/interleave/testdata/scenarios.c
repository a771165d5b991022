// What the threads do with each primitive, through its C entry points, and what must hold. Any wait
// may time out or be cancelled, and each object is freed at the first moment that POSIX allows.
#include "model.h"
#include <linux/futex.h>

#define LEDGER (world.ledger)
#define FIRST(type) ((type *)world.objects[0])
#define SECOND(type) ((type *)world.objects[1])

static bool gave_up(int error) { return error == ETIMEDOUT || error == ECANCELED; }

static void enter_alone(void) {
  REQUIRE(!LEDGER.writers && !LEDGER.readers, "exclusion is broken");
  LEDGER.writers++;
  linger();
  LEDGER.writers--;
}

// The request is served in the world, where a touch of its waiter can be seen. A cancelled wait
// returns like one that timed out, so that the scenario can do what a cleanup handler would.
int gpx_block(request_Request *request, bool) {
  int result = request_Request_Serve(begin_request(request));
  end_request();
  return result;
}

#define PATIENTLY(call)                                                                            \
  ({                                                                                               \
    self->unabortable = true;                                                                      \
    int result = (call);                                                                           \
    self->unabortable = false;                                                                     \
    result;                                                                                        \
  })

static bool was_doomed(void) {
  bool cancelled = self->cancelled;
  self->cancelled = false;
  return cancelled;
}

static void count_users(void) { LEDGER.users = planned(NULL); }

#include "scenario_mutex.h"
#include "scenario_semaphore.h"

#include "scenario_cond.h"
#include "scenario_mechanisms.h"
#include "scenario_others.h"
#include "scenario_rwlock.h"
#include "scenario_scheduler.h"
