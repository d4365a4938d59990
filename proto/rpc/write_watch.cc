#include "proto/rpc/write_watch.h"

#include <grpcpp/channel.h>
#include <sys/socket.h>

#include <chrono>

#include "proto/rpc/stoppable_sleep.h"

namespace omegasim {

WriteWatch::WriteWatch()
    : thread_([this](const std::stop_token& stop) { Watch(stop); }) {}

void WriteWatch::Watch(const std::stop_token& stop) {
  using Clock = std::chrono::system_clock;
  constexpr auto kStep = std::chrono::milliseconds(100);
  constexpr int kSteps = 100;
  while (!stop.stop_requested()) {
    const uint64_t seen = edges_;
    const auto blocked = [&] {
      return seen % 2 == 1 && seen == edges_ && !stop.stop_requested();
    };
    SleepUnlessStopped(std::chrono::seconds(1), stop);
    const Connection* slow = connection_;
    if (!blocked() || !slow->unix_socket.is_open()) continue;
    const auto channel = OpenChannel(slow->address, {});
    for (int step = 1;
         blocked() && !channel->WaitForConnected(Clock::now() + kStep);
         ++step) {
      if (step == kSteps) shutdown(slow->unix_socket.descriptor(), SHUT_RDWR);
    }
  }
}

}  // namespace omegasim
