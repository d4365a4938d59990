// A machine for one command: node processes of its own, and the coordinator in
// this process.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "cli/job_flags.h"
#include "coordinator/machine_run.h"
#include "deploy/one_shot_cluster.h"

namespace omegasim {

struct LocalMachine {
  static absl::StatusOr<LocalMachine> Start(const JobPlan& plan,
                                            const std::string& temp_dir,
                                            Progress::Listener listener);

  std::unique_ptr<OneShotCluster> cluster;
  std::unique_ptr<NodePool> nodes;
  std::unique_ptr<MachineRun> run;
};

}  // namespace omegasim
