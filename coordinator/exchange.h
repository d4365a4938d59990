// Steps that move records from modules to modules. All records pass through
// this process, as they would through the network.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/machine_run.h"

namespace omegasim {

// Gathers what the network delivers into batches, and sends them to the
// modules.
class ModuleDelivery final : public Receiver {
 public:
  explicit ModuleDelivery(MachineRun& run)
      : run_(run), batches_(run.modules()), records_(run.modules()) {}

  absl::Status Receive(int port, Frame frame) override {
    std::string& batch = batches_[port];
    if (batch.size() + frame.size() > run_.batch_bytes()) {
      RETURN_IF_ERROR(Send(port));
    }
    batch.append(frame.bytes());
    ++records_[port];
    ++unreported_;
    return absl::OkStatus();
  }

  // Sends what is left; returns the records that each module got.
  absl::StatusOr<std::vector<uint64_t>> Finish();

 private:
  absl::Status Send(int port);

  MachineRun& run_;
  std::vector<std::string> batches_;
  std::vector<uint64_t> records_;
  uint64_t unreported_ = 0;
};

// How the records of the modules' sources fall into buckets.
struct Bucketing {
  int buckets;
  std::string splitters;
};

// Each step takes run.records() from what the modules send to what they get,
// and leaves the records in their sorters.

// Sends each record to the module with the number of its bucket, through plain
// switches.
absl::Status RouteRecords(MachineRun& run, const Bucketing& bucketing);

// Spreads the records evenly over the modules, as one bucket.
absl::Status FlattenRecords(MachineRun& run);

// Bucket size tuning: chooses each bucket's module from the buckets' sizes.
using BucketPacker =
    std::function<std::vector<uint32_t>(const std::vector<uint64_t>& sizes)>;

// Spreads every bucket evenly over the modules, then gathers each at the module
// that `pack` chooses, in cyclic shifts.
absl::Status FlattenAndGather(MachineRun& run, const Bucketing& bucketing,
                              const BucketPacker& pack);

}  // namespace omegasim
