// Each case has its cause long before its failure: by as many steps as the second argument says.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node {
  struct node *next;
  int value;
};

static pthread_mutex_t m[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static atomic_int finished;
static int rounds, ready, plain;
static struct node *head;
static struct { unsigned open : 1, full : 1; } flags;
static const char *chosen;

static int is(const char *name) { return strcmp(chosen, name) == 0; }

static void dawdle(void) {
  for (int i = 0; i < rounds; i++) {
    pthread_mutex_lock(&m[1]);
    pthread_mutex_unlock(&m[1]);
  }
}

static void *cross(void *argument) {
  long me = (long)argument;
  pthread_mutex_lock(&m[me]);
  usleep(50000);
  pthread_mutex_lock(&m[!me]);
  finished++;
  return NULL;
}

static void *work(void *unused) {
  if (is("spurious")) {
    pthread_mutex_lock(&m[0]);
    if (!ready) pthread_cond_wait(&changed, &m[0]);
    int was_ready = ready;
    pthread_mutex_unlock(&m[0]);
    if (!was_ready) dawdle();
    assert(was_ready);
  }
  if (is("abandoned")) pthread_mutex_lock(&m[0]);
  if (is("destroyed")) pthread_mutex_destroy(&m[0]);
  if (is("freed")) free(head->next);
  if (is("race")) plain = 1;
  if (is("twice")) free(head);
  if (is("bits")) flags.open = 1;
  if (is("push")) {
    struct node *node = calloc(1, sizeof *node);
    node->next = head;
    head = node;
  }
  return unused;
}

int main(int argc, char **argv) {
  assert(argc == 3);
  chosen = argv[1];
  rounds = atoi(argv[2]);
  head = calloc(1, sizeof *head);
  head->next = calloc(1, sizeof *head);
  pthread_t thread;
  if (is("partial")) {
    for (long i = 0; i < 2; i++) pthread_create(&thread, NULL, cross, (void *)i);
    while (finished < 2) usleep(1000);
  }
  pthread_create(&thread, NULL, work, NULL);
  if (is("race")) {
    usleep(1000);
    for (int i = 0; i < rounds; i++) head->value++;
    return plain;
  }
  if (is("spurious")) {
    pthread_mutex_lock(&m[0]);
    ready = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&m[0]);
    return pthread_join(thread, NULL);
  }
  if (is("push")) work(NULL);
  if (is("bits")) flags.full = 1;
  pthread_join(thread, NULL);
  if (is("twice")) free(head);
  dawdle();
  pthread_mutex_lock(&m[0]);
  return head->next->value;
}
