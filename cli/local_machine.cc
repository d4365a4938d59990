#include "cli/local_machine.h"

#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "record/status_macros.h"

namespace omegasim {

absl::StatusOr<LocalMachine> LocalMachine::Start(const JobPlan& plan,
                                                 const std::string& temp_dir,
                                                 Progress::Listener listener) {
  LocalMachine machine;
  ASSIGN_OR_RETURN(machine.cluster,
                   OneShotCluster::Start(plan.processes, temp_dir));
  std::vector<NodeAddress> addresses;
  for (const OneShotCluster::Node& node : machine.cluster->nodes()) {
    addresses.push_back(
        {"unix:" + node.socket,
         absl::StrFormat("node %d (pid %d)", addresses.size(), node.pid)});
  }
  ASSIGN_OR_RETURN(machine.nodes, NodePool::Connect(addresses, plan.modules,
                                                    plan.run.cycle_fidelity));
  machine.cluster->RemoveSockets();
  machine.run = std::make_unique<MachineRun>(*machine.nodes, plan.run,
                                             plan.network, std::move(listener));
  return machine;
}

}  // namespace omegasim
