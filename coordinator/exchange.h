// Steps that move records from modules to modules. All records pass through
// this process, as they would through the network.
#pragma once

#include <cstdint>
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

// In each of these the modules' outputs are tagged, the modules expect records,
// and run.records() goes from what they send to what they get.

// Sends each record to the module that its tag names, through plain switches.
absl::Status Route(MachineRun& run, const std::string& phase);

// Spreads each of the `buckets` that the tags name evenly over the modules.
// Returns the size of each bucket.
absl::StatusOr<std::vector<uint64_t>> Flatten(MachineRun& run, int buckets);

// Brings the held records of each bucket to its owner's sorter, in cyclic
// shifts. The sorters get `memory_share`.
absl::Status Gather(MachineRun& run, const std::vector<uint32_t>& owners,
                    double memory_share);

}  // namespace omegasim
