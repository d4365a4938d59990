// The options that say where a job runs: the simulated machine and the host.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/command.h"
#include "coordinator/machine_run.h"
#include "proto/machine_description.h"
#include "record/input/placement.h"

namespace omegasim {

struct MachineFlags {
  void AddTo(Command& command);

  std::string machine;
  std::vector<std::string> settings;
};

// The flags, checked.
struct JobPlan {
  MachineChoice machine;
  RunOptions run;
  NetworkSpec network;
  Placement placement;
  int modules;
  int processes;
};

struct JobFlags {
  void AddTo(Command& command);
  absl::StatusOr<JobPlan> Plan() const;

  MachineFlags machine;
  std::optional<uint64_t> modules;
  std::optional<uint64_t> processes;
  std::string fidelity = "fast";
  std::string placement = "blocks";
  std::string memory;
  std::string report;
  bool quiet = false;
};

// Reads the value of --memory, or gives the default if there is none.
absl::StatusOr<uint64_t> ParseMemory(const std::string& text);

}  // namespace omegasim
