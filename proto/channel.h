// gRPC set-up that all processes share.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace grpc {
class Channel;
class Server;
class Service;
class Status;
}  // namespace grpc

namespace omegasim {

// Raised when a message changes its meaning; peers must agree on it.
inline constexpr uint32_t kProtocolVersion = 1;

// Call once at the start of a process that streams records.
void PrepareProcessForStreaming();

// `address` is "unix:PATH" or "HOST:PORT".
std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address);
absl::StatusOr<std::unique_ptr<grpc::Server>> Serve(const std::string& address,
                                                    grpc::Service& service);

grpc::Status ToGrpc(const absl::Status& status);
absl::Status FromGrpc(const grpc::Status& status);

// The most memory that this process has had resident.
uint64_t PeakRssBytes();

}  // namespace omegasim
