#include "proto/write_watch.h"

#include <fcntl.h>
#include <grpcpp/channel.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <utility>

#include "absl/strings/numbers.h"
#include "proto/channel.h"

namespace omegasim {
namespace {

// 0 if `descriptor` is no Unix socket.
pid_t PeerOf(int descriptor) {
  ucred peer = {};
  socklen_t size = sizeof peer;
  getsockopt(descriptor, SOL_SOCKET, SO_PEERCRED, &peer, &size);
  return peer.pid;
}

// gRPC does not tell its sockets, but the kernel tells who is at their far end.
void Sever(const std::string& address) {
  sockaddr_un name = {.sun_family = AF_UNIX};
  GrpcTarget(address).copy(name.sun_path, sizeof name.sun_path - 1, 5);
  const int probe =
      socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  const bool connected =
      connect(probe, reinterpret_cast<sockaddr*>(&name), sizeof name) == 0;
  const pid_t listener = connected ? PeerOf(probe) : 0;
  close(probe);
  if (listener == 0) return;
  std::error_code error;
  for (const auto& entry :
       std::filesystem::directory_iterator("/proc/self/fd", error)) {
    int descriptor = 0;
    if (!absl::SimpleAtoi(entry.path().filename().string(), &descriptor) ||
        PeerOf(descriptor) != listener)
      continue;
    // Another thread may close the descriptor, and reuse its number.
    const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (PeerOf(copy) == listener) shutdown(copy, SHUT_RDWR);
    close(copy);
  }
}

}  // namespace

WriteWatch::WriteWatch(std::string address) : address_(std::move(address)) {
  if (!address_.starts_with("unix:")) return;
  thread_ = std::jthread([this](const std::stop_token& stop) { Watch(stop); });
}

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
    const auto channel = OpenChannel(address_, {});
    for (int step = 1;
         blocked() && !channel->WaitForConnected(Clock::now() + kStep);
         ++step) {
      if (step == kSteps) Sever(address_);
    }
  }
}

}  // namespace omegasim
