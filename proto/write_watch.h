// Notices a peer that freezes while a stream to it is full.
#pragma once

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <string>
#include <thread>

#include "proto/channel.h"

namespace omegasim {

// gRPC's keepalive pings queue behind a blocked write, and so never time out.
// While a write is blocked, this tries a second connection, and cancels `call`
// if the peer does not take it. A peer that is only slow to read does.
class WriteWatch {
 public:
  // `call` must outlive the watch.
  WriteWatch(std::string address, Access access, grpc::ClientContext& call);

  template <typename Stream, typename Message>
  bool Write(Stream& stream, const Message& message) {
    ++edges_;
    const bool written = stream.Write(message);
    ++edges_;
    return written;
  }

 private:
  void Watch(const std::stop_token& stop);

  std::string address_;
  Access access_;
  grpc::ClientContext& call_;
  std::atomic<uint64_t> edges_ = 0;  // Odd during a write.
  std::jthread thread_;
};

}  // namespace omegasim
