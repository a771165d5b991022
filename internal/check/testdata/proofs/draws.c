// 0 --schedules=200 --exhaustive -- sleeps: every schedule was covered
// 0 --schedules=200 --exhaustive -- keeps: or uses rand for more than sleeps
#include "../cases.h"

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int longest = 30000, item;

static void *repeat(void *keeps) {
  while (1) {
    int length = rand() % longest + 1;
    pthread_mutex_lock(&lock);
    printf("%s for %d\n", "asleep", length);
    if (keeps) item = rand() % 2;
    pthread_mutex_unlock(&lock);
    usleep(length);
  }
}

int main(int argc, char **argv) { srand(1), both(repeat, repeat, IS("keeps") ? &item : NULL); }
