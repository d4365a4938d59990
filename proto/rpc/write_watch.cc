#include "proto/rpc/write_watch.h"

#include <grpcpp/channel.h>
#include <sys/socket.h>

#include <chrono>

#include "proto/rpc/stoppable_sleep.h"

namespace omegasim {

WriteWatch::WriteWatch()
    : thread_([this](const std::stop_token& stop) { Watch(stop); }) {}

uint64_t WriteWatch::Begin(const Connection& connection) {
  const std::lock_guard lock(mutex_);
  if (connection.unix_socket.is_open()) under_way_[begun_] = &connection;
  return begun_++;
}

void WriteWatch::End(uint64_t write) {
  const std::lock_guard lock(mutex_);
  under_way_.erase(write);
}

bool WriteWatch::UnderWay(uint64_t write) {
  const std::lock_guard lock(mutex_);
  return under_way_.contains(write);
}

void WriteWatch::Watch(const std::stop_token& stop) {
  using Clock = std::chrono::system_clock;
  constexpr auto kStep = std::chrono::milliseconds(100);
  constexpr int kSteps = 100;
  while (!stop.stop_requested()) {
    std::unique_lock lock(mutex_);
    const std::map<uint64_t, const Connection*> seen = under_way_;
    lock.unlock();
    SleepUnlessStopped(std::chrono::seconds(1), stop);
    for (const auto& entry : seen) {
      const auto blocked = [&] {
        return UnderWay(entry.first) && !stop.stop_requested();
      };
      if (!blocked()) continue;
      const Connection& slow = *entry.second;
      const auto channel = OpenChannel(slow.address, {});
      for (int step = 1;
           blocked() && !channel->WaitForConnected(Clock::now() + kStep);
           ++step) {
        if (step == kSteps) shutdown(slow.unix_socket.descriptor(), SHUT_RDWR);
      }
    }
  }
}

}  // namespace omegasim
