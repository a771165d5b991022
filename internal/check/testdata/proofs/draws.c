// 0 --schedules=2000 --exhaustive -- sleeps: every schedule was covered
// 0 --schedules=2000 --exhaustive -- prints: every schedule was covered
// 1 --exhaustive -- branches: assertion failed
// 1 --exhaustive -- returns: assertion failed
// 1 --exhaustive -- stores: assertion failed
// 1 --exhaustive -- divides: crash
// 0 --schedules=300 --exhaustive -- counts_output: or uses rand for more than sleeps
// 0 --schedules=300 --exhaustive -- points: or uses rand for more than sleeps
// 0 --schedules=300 --exhaustive -- lends: or uses rand for more than sleeps
#include "../cases.h"

enum { RARELY = 5000 };
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int longest = 3;

static void pace(void) { usleep(rand() % longest * 1000), sleep(random() % 4 + 1); }
static int draw(void) { return rand() % RARELY; }
static void ignore(const int *number) {}

static void announce(void) {
  int seconds = rand() % 3 + 1;
  pthread_mutex_lock(&lock);
  printf("%s for %d s\n", "asleep", seconds);
  pthread_mutex_unlock(&lock);
  sleep(seconds);
}

static void branch(void) {
  int number = rand() % RARELY;
  sleep(number);
  assert(number != 7);
}

static void store(void) {
  static _Thread_local int number;
  number = rand() % RARELY;
  assert(number != 7);
  number = 0;
}

static void lend(void) {
  int number = rand() % 2;
  ignore(&number);
}

static void use_result(void) { assert(draw() != 7); }
static void divide(void) { sleep(9 / (rand() % RARELY)); }
static void count_output(void) { assert(printf("%d\n", rand() % 2) == 2); }
static void point(void) { printf("%s.\n", &"ab"[rand() % 2]), sleep(1); }

static void *repeat(void *round) {
  while (1) {
    ((void (*)(void))round)();
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
  }
}

int main(int argc, char **argv) {
  struct {
    const char *name;
    void (*round)(void);
  } cases[] = {{"sleeps", pace},
               {"prints", announce},
               {"branches", branch},
               {"returns", use_result},
               {"stores", store},
               {"divides", divide},
               {"counts_output", count_output},
               {"points", point},
               {"lends", lend}};
  srand(1);
  for (int i = 0; i < sizeof cases / sizeof *cases; i++)
    if (IS(cases[i].name)) both(repeat, repeat, cases[i].round);
}
