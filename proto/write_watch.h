// Notices a peer that freezes while a stream to it is full.
#pragma once

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <string>
#include <thread>

namespace omegasim {

// gRPC's keepalive pings queue behind a blocked write, and so never time out;
// nor does cancelling end the write. TCP has a timeout of its own, but a Unix
// socket has none. So while a write is blocked, this tries a second connection,
// and shuts down all sockets to a peer that does not answer it.
class WriteWatch {
 public:
  explicit WriteWatch(std::string address);

  template <typename Stream, typename Message>
  bool Write(Stream& stream, const Message& message, auto... options) {
    ++edges_;
    const bool written = stream.Write(message, options...);
    ++edges_;
    return written;
  }

 private:
  void Watch(const std::stop_token& stop);

  std::string address_;
  std::atomic<uint64_t> edges_ = 0;  // Odd during a write.
  std::jthread thread_;
};

}  // namespace omegasim
