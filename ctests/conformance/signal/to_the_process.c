/* A signal to the process goes to main, or if main blocks it, to a thread that does not. */
/* TEST: binds it called fork */
#include "child.h"
#include "crowd.h"
#include "handler.h"

enum { MAIN = -1, NOBODY = -2, CHOSEN = 77 };
static _Thread_local long mine = MAIN;
static atomic_long catcher = NOBODY;
static sem_t ready, release, caught;

static void note(int number) {
  CHECK(number == SIGINT);
  catcher = mine;
  OK(sem_post(&caught));
}

static void *park(void *id) {
  mine = (long)id;
  change_mask(mine == CHOSEN ? SIG_UNBLOCK : SIG_BLOCK, SIGINT);
  meet();
  OK(sem_post(&ready));
  OK(sem_wait(&release));
  return NULL;
}

static void *signal_parent(void *unused) {
  pause_us(2000);
  OK(kill(getppid(), SIGINT));
  return unused;
}

static void *signal_process(void *unused) {
  await_others_blocked();
  OK(kill(getpid(), SIGINT));
  return unused;
}

/* Forking would bind main. */
static void *have_child_signal(void *unused) {
  change_mask(SIG_BLOCK, SIGINT);
  OK(in_child(signal_parent, NULL));
  return unused;
}

static void check_catcher(long expected) {
  for (int round = 0; round < 5; round++) {
    pthread_t parent = start(have_child_signal, NULL);
    OK(sem_wait(&caught));
    RETURNS(expected, catcher);
    join(parent);
    catcher = NOBODY;
    /* The sender inherits main's mask. */
    pthread_t sender = start(signal_process, NULL);
    OK(sem_wait(&caught));
    RETURNS(expected, catcher);
    join(sender);
  }
}

int main(void) {
  OK(sem_init(&ready, 0, 0) || sem_init(&release, 0, 0) || sem_init(&caught, 0, 0));
  install(SIGINT, note, SA_RESTART);
  pthread_t *threads = start_threads(CROWD, park);
  for (int i = 0; i < CROWD; i++) OK(sem_wait(&ready));
  check_catcher(MAIN);
  change_mask(SIG_BLOCK, SIGINT);
  check_catcher(CHOSEN);
  for (int i = 0; i < CROWD; i++) OK(sem_post(&release));
  join_threads(CROWD, threads);
}
