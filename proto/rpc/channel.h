// Both ends of the processes' gRPC connections.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "proto/rpc/access.h"
#include "proto/rpc/unix_socket.h"

namespace grpc {
class Channel;
class Server;
class Service;
class Status;
}  // namespace grpc

namespace omegasim {

// Small batches travel together, in messages of about this size.
inline constexpr size_t kTransferBytes = 128 << 10;

// `address` is "unix:PATH" or "HOST:PORT".
absl::Status CheckAddress(const std::string& address);

// Connects when it is first used, and again whenever it must.
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const Access& access);

// Waits some seconds at most, for all at once; tells for each whether it
// connected.
std::vector<bool> AwaitConnections(
    const std::vector<std::shared_ptr<grpc::Channel>>& channels);

// A channel for streams of records, which need not outlive its first failure.
struct Connection {
  // Waits as AwaitConnections does. One that failed has no channel.
  static std::vector<Connection> OpenAll(
      const std::vector<std::string>& addresses, const Access& access);

  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  File unix_socket;  // The channel's, unless it uses TCP.
};

class Listener {
 public:
  struct Options {
    absl::Duration grace;       // For calls to end in, when the listener goes.
    bool health_checks = true;  // They take threads that wake for all traffic.
  };

  // Refuses TCP without a token. A port 0 in `address` becomes the one that was
  // bound.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(
      std::string& address, const Access& access,
      const std::vector<grpc::Service*>& services, const Options& options);
  ~Listener();

 private:
  Listener(std::unique_ptr<grpc::Server> server, absl::Duration grace);

  std::unique_ptr<grpc::Server> server_;
  absl::Duration grace_;
  std::unique_ptr<UnixListener> unix_;
};

grpc::Status ToGrpc(const absl::Status& status);
// A failure of the connection, not of the call, is put down to `peer`.
absl::Status FromGrpc(const grpc::Status& status, const std::string& peer);
absl::Status Lost(const std::string& peer, const std::string& detail);

}  // namespace omegasim
