// A machine description, checked and in the form that timing needs.
#pragma once

#include <cstddef>

#include "absl/status/statusor.h"
#include "coordinator/timing/pace.h"
#include "network/network_spec.h"
#include "proto/machine.pb.h"

namespace omegasim::timing {

// Checks the fields of time and of the tuple unit. All must be set.
absl::Status CheckMachine(const v1::Machine& machine);

// Not yet resolved.
NetworkSpec NetworkOf(const v1::Machine::Network& network);

inline bool IsStreamed(const v1::Machine& machine) {
  return machine.schedule() == "streamed";
}
inline bool HasDisk(const v1::Machine& machine) {
  return machine.disk().bytes_per_second() > 0;
}

// A module's disk, for records of one length.
struct Disk {
  Disk(const v1::Machine& machine, size_t record_bytes);

  // For a pass that reads each record and writes it again.
  Pace both_ways() const { return {2 * pace.work, pace.capacity}; }

  Pace pace;
  Cycles latency = 0;  // Before each transfer.
};

// What a SMASH function instance is charged, in cycles.
struct ChainCosts {
  // `network` is the machine's, resolved.
  ChainCosts(const v1::Machine& machine, const NetworkSpec& network,
             int modules);

  Pace io;  // The paper's iof, gpf, qsf and bsf, and a demand's crossing.
  Cycles pass;
  Cycles sort_comparison;
  Cycles search_comparison;
  Cycles demand;
};

}  // namespace omegasim::timing
