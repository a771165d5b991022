// says: waits in std::future::get, on futex .*\n +at \S*promise.cc:@get in
#include <future>
#include <thread>

int main() {
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  std::thread waiter([&] { future.get(); }); // @get
  waiter.join();
  promise.set_value(1);
}
