// One client's job on a standing cluster, from its request to its report.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/standing/admission.h"
#include "coordinator/standing/membership.h"
#include "coordinator/standing/stored_tables.h"
#include "proto/coordinator.pb.h"

namespace omegasim {

struct ClusterOptions {
  int nodes = 1;
  int modules = 1;            // Of jobs and tables that name no number.
  uint64_t memory_bytes = 0;  // For all jobs; 0 for what the nodes offer.
  Access access;
  std::string temp_dir = "/tmp";
};

// What all of a coordinator's calls share.
struct ClusterState {
  explicit ClusterState(ClusterOptions given)
      : options(std::move(given)), members(options.nodes) {}

  // Connects to as many nodes as the modules of `job` can use.
  absl::StatusOr<std::unique_ptr<NodePool>> Connect(
      const PoolOptions& job) const;
  uint64_t MemoryBytes() const;

  const ClusterOptions options;
  Membership members;
  Admission admission;
  StoredTables tables;
};

class ClientStream {
 public:
  virtual ~ClientStream() = default;
  // False at the end of the requests.
  virtual bool Read(v1::JobRequest& request) = 0;
  // Both fail once the client has left.
  virtual absl::Status Write(const v1::JobResponse& response) = 0;
  virtual absl::Status Check() = 0;
};

absl::Status ServeJob(ClusterState& cluster, v1::JobRequest::Start start,
                      ClientStream& client);

}  // namespace omegasim
