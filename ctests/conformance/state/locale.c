/* A thread keeps the locale that it chose. */
#include "check.h"
#include <locale.h>

static void *keep_locale(void *id) {
  CHECK(uselocale(NULL) == LC_GLOBAL_LOCALE);
  locale_t mine = (long)id % 2 ? newlocale(LC_ALL_MASK, "C", NULL) : LC_GLOBAL_LOCALE;
  uselocale(mine);
  for (int round = 0; round < 50; round++) {
    pause_us(50);
    CHECK(uselocale(NULL) == mine);
  }
  return NULL;
}

int main(void) { run_threads(8, keep_locale); }
