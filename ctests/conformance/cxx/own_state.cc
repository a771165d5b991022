// Exceptions in flight and thread_local objects belong to their thread, and pthread_exit unwinds.
/* TEST: binds nothing */
#include "crowd.h"
#include <atomic>
#include <exception>
#include <string>

static std::atomic<int> finished;

// Records the order in which a thread's objects are destroyed.
struct Diary {
  std::string text;
  ~Diary() {
    pause_us(20);
    CHECK(text == "unwinding caught exiting frame ");
    finished++;
  }
};
static thread_local Diary diary;

struct WaitsWhileUnwinding {
  ~WaitsWhileUnwinding() {
    meet();
    RETURNS(1, std::uncaught_exceptions());
    diary.text += "unwinding ";
  }
};

struct Frame {
  ~Frame() {
    meet();
    diary.text += "frame ";
  }
};

static void *work(void *id) {
  Frame frame;
  CHECK(diary.text.empty() && !std::current_exception());
  try {
    WaitsWhileUnwinding guard;
    throw(long) id;
  } catch (...) {
    meet();
    try {
      throw;
    } catch (long thrown) {
      RETURNS((long)id, thrown);
      diary.text += "caught ";
    }
  }
  try {
    pthread_exit(id);
  } catch (...) {
    diary.text += "exiting ";
    throw;
  }
}

int main() {
  for (int round = 1; round <= 2; round++) {
    pthread_t *threads = start_threads(CROWD, work);
    for (long i = 0; i < CROWD; i++) RETURNS(i, (long)join(threads[i]));
    RETURNS(round * CROWD, finished);
    free(threads);
  }
}
