// A node process's gRPC server.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "node/node_job.h"

namespace omegasim {

// Serves from creation to destruction.
class NodeServer {
 public:
  static absl::StatusOr<std::unique_ptr<NodeServer>> Start(
      const std::string& address, NodeOptions options);
  virtual ~NodeServer() = default;
};

}  // namespace omegasim
