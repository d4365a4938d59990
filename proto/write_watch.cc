#include "proto/write_watch.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

namespace omegasim {

WriteWatch::WriteWatch(std::string address, Access access,
                       grpc::ClientContext& call)
    : address_(std::move(address)),
      access_(std::move(access)),
      call_(call),
      thread_([this](const std::stop_token& stop) { Watch(stop); }) {}

void WriteWatch::Watch(const std::stop_token& stop) {
  using Clock = std::chrono::system_clock;
  constexpr auto kStep = std::chrono::milliseconds(100);
  constexpr int kSteps = 100;
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  while (!stop.stop_requested()) {
    const uint64_t seen = edges_;
    const auto blocked = [&] {
      return seen % 2 == 1 && seen == edges_ && !stop.stop_requested();
    };
    sleeper.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    if (!blocked()) continue;
    const auto channel = OpenChannel(address_, access_);
    for (int step = 1;
         blocked() && !channel->WaitForConnected(Clock::now() + kStep);
         ++step) {
      if (step == kSteps) call_.TryCancel();
    }
  }
}

}  // namespace omegasim
