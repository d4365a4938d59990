#include "cli/job/job_runner.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "cli/job/cluster_client.h"
#include "coordinator/job.h"
#include "deploy/memory_limit.h"
#include "deploy/one_shot_cluster.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::StatusOr<v1::Report> RunOnOwnNodes(
    const JobFlags& flags, v1::JobSpec spec,
    const std::vector<NamedDataset>& inputs, const std::string& temp_dir,
    const OutputParts& output, const Progress::Listener& listener) {
  if (spec.memory_bytes() == 0) spec.set_memory_bytes(DefaultMemoryBudget());
  const int modules = static_cast<int>(spec.modules());
  const int processes = std::min(
      modules,
      static_cast<int>(flags.processes.value_or(DefaultProcesses(modules))));
  ASSIGN_OR_RETURN(const auto cluster,
                   OneShotCluster::Start(processes, temp_dir));
  std::vector<NodeAddress> addresses;
  for (const OneShotCluster::Node& node : cluster->nodes()) {
    addresses.push_back(
        {"unix:" + node.socket,
         absl::StrFormat("node %d (pid %d)", addresses.size(), node.pid)});
  }
  ASSIGN_OR_RETURN(
      const auto nodes,
      NodePool::Connect(addresses, modules, spec.cycle_fidelity(), {}));
  cluster->RemoveSockets();
  ASSIGN_OR_RETURN(const Placement placement,
                   Placement::Parse(spec.placement()));
  std::vector<Relation> relations;
  for (const auto& [name, dataset] : inputs) {
    ASSIGN_OR_RETURN(
        Relation relation,
        AttachDataset(*nodes, relations.size(), name, *dataset, placement));
    relations.push_back(std::move(relation));
  }
  absl::StatusOr<v1::Report> report =
      RunJob(*nodes, spec, relations, output, listener,
             std::make_shared<Recording>(temp_dir));
  if (!absl::IsUnavailable(report.status())) return report;
  // The kernel kills a node that reads a mapped file past its end.
  for (const Relation& relation : relations) {
    RETURN_IF_ERROR(CheckNotShortened(relation.input));
  }
  return report;
}

}  // namespace

absl::StatusOr<v1::Report> ExecuteJob(const JobFlags& flags, v1::JobSpec spec,
                                      const std::vector<NamedDataset>& inputs,
                                      const std::string& temp_dir,
                                      const OutputParts& output,
                                      const Progress::Listener& listener) {
  v1::Report report;
  if (flags.cluster.empty()) {
    if (!spec.sort().table().empty())
      return absl::InvalidArgumentError("--table needs --cluster");
    ASSIGN_OR_RETURN(report, RunOnOwnNodes(flags, std::move(spec), inputs,
                                           temp_dir, output, listener));
  } else {
    ASSIGN_OR_RETURN(const auto client,
                     ClusterClient::Connect(flags.cluster, flags.access));
    ASSIGN_OR_RETURN(report,
                     client->Run(std::move(spec), inputs, output, listener));
    // Such a cluster passes over the fields that it does not know.
    if (report.simulated().cycles() > 0 &&
        report.simulated().resources().empty()) {
      report.add_warnings(
          "the cluster runs an older omegasim, whose times know no disks and "
          "no "
          "schedules; restart it with this one");
    }
    if (flags.processes)
      report.add_warnings("--processes has no effect: the cluster has its own");
  }
  for (const NamedDataset& input : inputs) {
    report.mutable_warnings()->Add(input.dataset->warnings().begin(),
                                   input.dataset->warnings().end());
  }
  return report;
}

}  // namespace omegasim
