// gRPC set-up that all processes share.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "proto/unix_socket.h"

namespace grpc {
class Channel;
class ClientContext;
class Server;
class ServerContext;
class Service;
class Status;
}  // namespace grpc

namespace omegasim {

// Raised when a message changes its meaning; peers must agree on it.
inline constexpr uint32_t kProtocolVersion = 2;

// Small batches travel together, in messages of about this size.
inline constexpr size_t kTransferBytes = 128 << 10;

// Call once at the start of a process that streams records.
void PrepareProcessForStreaming();

// What lets a process in, and lets it trust others. TLS is for TCP only.
struct Access {
  // Sends the token and the protocol version.
  void Sign(grpc::ClientContext& call) const;
  // Checks both.
  absl::Status Admit(const grpc::ServerContext& call) const;

  std::string token;
  // In PEM. A listener with a certificate speaks TLS, and so does a caller with
  // an authority.
  std::string certificate;
  std::string private_key;
  std::string authority;
  std::string server_name;  // To expect in certificates; by default the host.
};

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
  // Serves `service` and gRPC's health checks. Refuses TCP without a token. A
  // port 0 in `address` becomes the one that was bound. When the listener goes,
  // calls have `grace` to end.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(std::string& address,
                                                         const Access& access,
                                                         grpc::Service& service,
                                                         absl::Duration grace);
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

// The most memory that this process has had resident.
uint64_t PeakRssBytes();

// Writes a daemon's message to standard error, with the time.
void Log(const std::string& message);

}  // namespace omegasim
