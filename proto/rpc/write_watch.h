// Notices a peer that freezes while a stream to it is full.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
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

  // Thread-safe. `stream` runs on `connection`, which outlives the watch.
  template <typename Stream, typename Message>
  bool Write(const Connection& connection, Stream& stream,
             const Message& message) {
    const uint64_t number = Begin(connection);
    const bool written = stream.Write(message);
    End(number);
    return written;
  }

 private:
  uint64_t Begin(const Connection& connection);
  void End(uint64_t write);
  bool UnderWay(uint64_t write);
  void Watch(const std::stop_token& stop);

  std::mutex mutex_;
  uint64_t begun_ = 0;
  std::map<uint64_t, const Connection*> under_way_;
  std::jthread thread_;
};

}  // namespace omegasim
