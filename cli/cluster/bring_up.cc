#include "cli/cluster/bring_up.h"

#include <iostream>
#include <set>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "cli/terminal.h"
#include "deploy/standing_cluster.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::StatusOr<v1::ClusterStatus> StartDaemons(const StandingCluster& cluster,
                                               const v1::ClusterFile& config,
                                               const ClusterFlags& flags) {
  std::set<uint32_t> started;
  for (const absl::Time deadline = absl::Now() + absl::Seconds(12);;
       absl::SleepFor(absl::Milliseconds(20))) {
    // A daemon that was killed a moment ago may still have seemed to run.
    ASSIGN_OR_RETURN(const std::vector<pid_t> pids, cluster.Up(config));
    started.insert(pids.begin(), pids.end());
    absl::StatusOr<v1::ClusterStatus> status = StatusOf(flags);
    std::vector<pid_t> up;
    for (int i = 0; status.ok() && i < status->processes_size(); ++i) {
      const v1::ClusterStatus::Process& process = status->processes(i);
      if (process.state() == "refused" && started.contains(process.pid()))
        return absl::FailedPreconditionError(process.problem());
      if (process.state() == "up" && up.size() < pids.size())
        up.push_back(static_cast<pid_t>(process.pid()));
    }
    if (up == pids) return status;
    if (absl::Now() > deadline) {
      RETURN_IF_ERROR(AllUp(status));
      return absl::UnavailableError("the daemons keep changing");
    }
  }
}

// Waits until the cluster is as `wanted`, and says how it is then.
absl::StatusOr<v1::ClusterStatus> Reconfigure(const ClusterFlags& flags,
                                              const v1::ClusterFile& wanted) {
  v1::Configuration request;
  request.mutable_size()->set_nodes(wanted.processes());
  request.mutable_size()->set_replicas(wanted.replicas());
  request.set_memory_bytes(wanted.memory_bytes());
  ASSIGN_OR_RETURN(const auto client, Connect(flags));
  RETURN_IF_ERROR(client->Configure(request));
  return client->Status();
}

}  // namespace

absl::Status BringUp(const ClusterFlags& flags, bool resizes) {
  const StandingCluster cluster(flags.job.cluster);
  const bool local = !resizes || cluster.exists();
  const bool fresh = local && !cluster.exists();
  v1::ClusterFile config;
  config.set_modules(flags.job.modules.value_or(fresh ? kDefaultModules : 0));
  config.set_replicas(flags.replicas.value_or(0));
  config.set_processes(flags.job.processes.value_or(
      fresh ? std::max<uint32_t>(
                  DefaultProcesses(static_cast<int>(config.modules())),
                  config.replicas())
            : 0));
  if (fresh || !flags.job.memory.empty()) {
    ASSIGN_OR_RETURN(const uint64_t memory, ParseMemory(flags.job.memory));
    config.set_memory_bytes(memory);
  }
  const bool changes = config.ByteSizeLong() > 0;
  v1::ClusterStatus status;
  if (local) {
    ASSIGN_OR_RETURN(config, cluster.Configure(config, resizes));
    ASSIGN_OR_RETURN(status, StartDaemons(cluster, config, flags));
  }
  // The first release's coordinator may still be running, and has no replicas.
  if (!local || changes || status.replicas() > 0) {
    ASSIGN_OR_RETURN(status, Reconfigure(flags, config));
    if (local) RETURN_IF_ERROR(cluster.Settle(config, status.cluster_id()));
  }
  WarnOfFaults(status.faults());
  std::cerr << absl::StrFormat(
      "%s in %s are up; use them with --cluster %s\n",
      Counted(status.modules(), "module"),
      Counted(local ? config.processes() : status.nodes(), "node process"),
      Printable(flags.job.cluster));
  return absl::OkStatus();
}

}  // namespace omegasim
