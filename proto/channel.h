// gRPC set-up that all processes share.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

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
inline constexpr uint32_t kProtocolVersion = 1;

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
// `address` as gRPC wants it.
std::string GrpcTarget(const std::string& address);
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const Access& access);

// Waits some seconds at most, for all at once; tells for each whether it
// connected.
std::vector<bool> AwaitConnections(
    const std::vector<std::shared_ptr<grpc::Channel>>& channels);

// Serves `service` and gRPC's health checks. Refuses TCP without a token. A
// port 0 in `address` becomes the one that was bound.
absl::StatusOr<std::unique_ptr<grpc::Server>> Serve(std::string& address,
                                                    const Access& access,
                                                    grpc::Service& service);

grpc::Status ToGrpc(const absl::Status& status);
// A failure of the connection, not of the call, is put down to `peer`.
absl::Status FromGrpc(const grpc::Status& status, const std::string& peer);
absl::Status Lost(const std::string& peer, const std::string& detail);

// The most memory that this process has had resident.
uint64_t PeakRssBytes();

// Writes a daemon's message to standard error, with the time.
void Log(const std::string& message);

}  // namespace omegasim
