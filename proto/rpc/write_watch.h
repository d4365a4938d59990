// Notices a peer that freezes while a stream to it is full.
#pragma once

#include <atomic>
#include <cstdint>
#include <stop_token>
#include <thread>

#include "proto/rpc/channel.h"

namespace omegasim {

// gRPC's keepalive pings queue behind a blocked write, and so never time out;
// nor does cancelling end the write. TCP has a timeout of its own, but a Unix
// socket has none. So while a write is blocked, this tries a second connection,
// and shuts the first down if the peer does not answer.
class WriteWatch {
 public:
  WriteWatch();

  // One at a time. `stream` runs on `connection`, which outlives the watch.
  template <typename Stream, typename Message>
  bool Write(const Connection& connection, Stream& stream,
             const Message& message) {
    connection_ = &connection;
    ++edges_;
    const bool written = stream.Write(message);
    ++edges_;
    return written;
  }

 private:
  void Watch(const std::stop_token& stop);

  std::atomic<const Connection*> connection_ = nullptr;
  std::atomic<uint64_t> edges_ = 0;  // Odd during a write.
  std::jthread thread_;
};

}  // namespace omegasim
