// Brings the partitions to where the cluster's size wants them: it fills nodes
// that lack copies, and moves tables after a resize. Each step is whole or
// nothing, and follows from what the nodes hold, so it may end at any point.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>

#include "absl/status/status.h"
#include "coordinator/standing/stored_tables.h"

namespace omegasim {

// Thread-safe. It works whenever a node comes or it is asked to, and again
// after a failure.
class Upkeep {
 public:
  // The references must outlive this.
  Upkeep(Membership& members, StoredTables& tables, const Access& access);

  void Request();
  // Returns once nothing is left that can be done, or `check` fails.
  absl::Status Await(const std::function<absl::Status()>& check);
  // Of the latest round.
  absl::Status failure() const;

 private:
  void Loop(const std::stop_token& stop);

  Membership& members_;
  StoredTables& tables_;
  const Access& access_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  uint64_t requests_ = 0;
  uint64_t served_ = 0;
  absl::Status outcome_;
  std::jthread thread_;
};

}  // namespace omegasim
