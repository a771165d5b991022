// Each function draws a number. Its name says whether that only paces the thread.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

pthread_mutex_t lock;
int global = 3, table[3];
const char *format = "%d";
__attribute__((noinline)) void take(int number) { global = number; }
__attribute__((noinline)) void borrow(const int *number) { global = *number; }

void paces_directly(void) { sleep(rand() % 4 + 1); }
void paces_by_global(void) { usleep(random() % global * 1000); }
void paces_unused(void) { rand(), sleep(1); }

void paces_and_prints(const char *name) {
  for (int round = 0; round < global; round++) {
    int seconds = rand() % 3 + 1;
    pthread_mutex_lock(&lock);
    printf("%s, 100%% asleep for %2d s\n", name, seconds);
    pthread_mutex_unlock(&lock);
    sleep(seconds);
  }
}

int uses_as_result(void) { return rand() % 3; }
int uses_length_printed(void) { return printf("%d\n", rand()) > 4; }
void uses_as_argument(void) { take(rand() % 3), sleep(1); }
void uses_as_value(void) { global = rand(), sleep(1); }
void uses_as_index(void) { sleep(table[rand() % 3]), sleep(1); }
void uses_as_divisor(void) { sleep(9 / rand()), sleep(1); }
void uses_as_string(void) { printf("%d %s.", 1, &"ab"[rand() % 2]), sleep(1); }
void uses_as_width(void) { printf("%.*s", rand() % 2, format), sleep(1); }
void uses_unknown_format(void) { printf(format, rand()), sleep(1); }

void uses_in_test(void) {
  if (rand() % 2) puts("odd");
  sleep(1);
}

void uses_by_address(void) {
  int number = rand();
  borrow(&number), sleep(1);
}

void uses_in_next_round(void) {
  for (int last = 0; global; last = rand()) take(last);
  sleep(1);
}

void uses_after_sleep(void) {
  int seconds = rand(), copy = seconds;
  sleep(seconds), take(copy), sleep(1);
}

int main(void) {}
