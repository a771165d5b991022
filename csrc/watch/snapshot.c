/* Takes snapshots, for reports and for the command's requests. */
#include "snapshot.h"

#include <linux/prctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/shm.h>
#include <sys/wait.h>

#define LARGEST_SNAPSHOT (1UL << 30)

void gpx_report(uint32_t reason) {
  static snapshot_Header spare[256]; /* for a program that has used up its address space */
  size_t capacity = LARGEST_SNAPSHOT;
  snapshot_Header *snapshot = NULL;
  while (capacity > sizeof spare && !(snapshot = gpx_map(capacity))) capacity /= 4;
  if (!snapshot) snapshot = spare, capacity = sizeof spare;
  watch_Begin(snapshot, reason, 0);
  if (watch_Fill(snapshot, capacity)) gpx_render(snapshot);
  if (snapshot != spare) KERNEL(SYS_munmap, snapshot, capacity);
}

/* A blocked thread may hold the stream's lock, and no thread can use the stream. */
static void flush_output(void) { fflush_unlocked(stdout); }

void watch_report(uint32_t reason) {
  bool fatal = reason == snapshot_Deadlock && gpx_mode() == ABORT;
  if (fatal) flush_output();
  gpx_report(reason);
  if (fatal) abort();
}

static void serve(snapshot_Header *mailbox, size_t size, watch_Watcher *watcher) {
  uint32_t request = mailbox->Reason, outlook = 0;
  bool from_monitor = gpx_run_mark && request >= snapshot_Probe;
  if (from_monitor && request == snapshot_End) {
    while (KERNEL(SYS_wait4, -1, NULL, WNOHANG, NULL) > 0) continue;
    abort();
  }
  if (from_monitor) outlook = watch_Judge_Decide(&watcher->Judge, true).Outlook;
  if (outlook && request == snapshot_Warned) watcher->Warned = true;
  if (outlook && request == snapshot_Conclude) {
    watcher->Reported = true;
    if (gpx_mode() == ABORT) {
      flush_output();
      gpx_hold_parents();
    }
  }
  watch_Begin(mailbox, snapshot_Asked, outlook);
  if (outlook || !from_monitor) watch_Fill(mailbox, size);
  __atomic_store_n(&mailbox->Ready, 1, __ATOMIC_RELEASE);
}

/* It must not show our memory to someone who may not trace us. */
void gpx_answer(int segment, watch_Watcher *watcher) {
  struct shmid_ds about;
  long user = KERNEL(SYS_geteuid);
  if (KERNEL(SYS_shmctl, segment, IPC_STAT, &about) != 0 || about.shm_perm.uid != user ||
      (about.shm_perm.mode & 077) || about.shm_segsz < sizeof(snapshot_Header))
    return;
  bool traceable = KERNEL(SYS_prctl, PR_GET_DUMPABLE) == 1;
  if (about.shm_perm.cuid != 0 && (about.shm_perm.cuid != user || !traceable)) return;
  long address = KERNEL(SYS_shmat, segment, NULL, 0);
  if (kernel_failed(address)) return;
  snapshot_Header *mailbox = (snapshot_Header *)address;
  if (mailbox->Magic == snapshot_Magic) serve(mailbox, about.shm_segsz, watcher);
  KERNEL(SYS_shmdt, address);
}
