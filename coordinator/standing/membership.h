// Where a standing cluster's nodes are, as they last said.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/node_pool.h"
#include "proto/coordinator.pb.h"

namespace omegasim {

// Thread-safe.
class Membership {
 public:
  explicit Membership(int nodes) : members_(nodes) {}

  // `peer` is where the call came from, as gRPC writes it.
  absl::Status Register(v1::Registration node, const std::string& peer);

  // Waits a few seconds for nodes that have not been heard from lately.
  absl::StatusOr<std::vector<NodeAddress>> AwaitAll() const;
  // Adds a process for each node, having tried to reach it.
  void Describe(const Access& access, v1::ClusterStatus& status) const;
  // The nodes' budgets: as many times the least as there are nodes.
  uint64_t MemoryBytes() const;

 private:
  struct Member {
    bool alive() const;
    std::string Name(size_t index) const;

    v1::Registration node;
    std::chrono::steady_clock::time_point heard;
  };

  mutable std::mutex mutex_;
  mutable std::condition_variable registered_;
  std::vector<Member> members_;
};

}  // namespace omegasim
