// 1 -- never: waits on std::future future#1
// 1 -- never: Thread 1 (await_answer)
#include <future>
#include <thread>

static void await_answer(std::future<int> answer) { answer.get(); }

int main() {
  std::promise<int> promise;
  std::thread(await_answer, promise.get_future()).join();
}
