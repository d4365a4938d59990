// A node process's gRPC server.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "node/node_relations.h"
#include "proto/rpc/channel.h"

namespace omegasim {

// Serves from creation to destruction, which cancels the jobs.
class NodeServer {
 public:
  static absl::StatusOr<std::unique_ptr<NodeServer>> Start(std::string address,
                                                           Access access,
                                                           NodeOptions options);
  virtual ~NodeServer() = default;

  // With the port that was bound.
  virtual const std::string& address() const = 0;
};

}  // namespace omegasim
