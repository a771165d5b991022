/* No wake-up is lost when the waker does not pass through the library. */
#include "futex.h"

enum { TURNS = 20000 };
static atomic_int turn;
static int privacy;

static void *play(void *side) {
  for (int mine = (long)side; mine < TURNS; mine += 2) {
    await_value(&turn, privacy, mine);
    turn++;
    CHECK(wake_unseen(&turn, privacy, 1) >= 0);
  }
  return NULL;
}

int main(void) {
  for (; privacy <= FUTEX_PRIVATE_FLAG; privacy += FUTEX_PRIVATE_FLAG, turn = 0)
    run_threads(2, play);
}
