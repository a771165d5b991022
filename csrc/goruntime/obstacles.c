/* What keeps Go from starting. */
#include "go.h"

/* Go needs five threads to start, and one for each task that is in a system call. */
#define FEWEST_PROCESSES 512

bool gpx_limit_hinders_go(int resource, rlim_t most) {
  if (resource == RLIMIT_NPROC) return most < FEWEST_PROCESSES;
  return (resource == RLIMIT_AS || resource == RLIMIT_DATA) && most != RLIM_INFINITY;
}

/* The runtime dies where libc would return an error, so it does not start near a limit. */
const char *gpx_go_obstacle(void) {
  if (gpx_limit_hinders_go(RLIMIT_AS, gpx_limit(RLIMIT_AS)))
    return "Go cannot run under a limit on address space (ulimit -v)";
  if (gpx_limit_hinders_go(RLIMIT_DATA, gpx_limit(RLIMIT_DATA)))
    return "Go cannot run under a limit on data (ulimit -d)";
  if (gpx_limit_hinders_go(RLIMIT_NPROC, gpx_limit(RLIMIT_NPROC)))
    return "Go cannot run under so low a limit on processes (ulimit -u)";
  if (gpx_spare_pids() < FEWEST_PROCESSES)
    return "Go cannot run so near its control group's limit on processes (pids.max)";
  long policy = KERNEL(SYS_sched_getscheduler, 0) & ~SCHED_RESET_ON_FORK;
  if ((policy == SCHED_FIFO || policy == SCHED_RR) && !passes_binding_on(&gpx_record))
    return "the process has a real-time policy";
  return NULL;
}
