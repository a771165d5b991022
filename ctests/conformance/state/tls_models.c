/* Variables of every model are fresh in each thread, though it reuses another's block. */
/* TEST: flags -fPIC */
/* TEST: binds nothing */
#include "crowd.h"
#include "models.h"

static _Thread_local __attribute__((tls_model("local-exec"))) volatile long local_exec = 4;

static void *keep_own(void *id) {
  RETURNS(4, local_exec);
  local_exec = (long)id;
  check_models((long)id, meet);
  RETURNS((long)id, local_exec);
  return NULL;
}

int main(void) {
  local_exec = -1;
  for (int round = 0; round < 3; round++) run_threads(CROWD, keep_own);
  RETURNS(-1, local_exec);
}
