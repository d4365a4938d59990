#include "cli/job/job_runner.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/str_format.h"
#include "cli/job/cluster_client.h"
#include "coordinator/job.h"
#include "coordinator/sql/syntax.h"
#include "deploy/memory_limit.h"
#include "deploy/one_shot_cluster.h"
#include "record/io/compression.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct TableArgument {
  std::string name;
  std::vector<std::string> files;
  std::string layout;
};

// Each is [NAME=]FILE[:LAYOUT.txtpb]. A name given again adds a file.
std::vector<TableArgument> ParseTables(
    const std::vector<std::string>& arguments) {
  std::vector<TableArgument> tables;
  for (const std::string& argument : arguments) {
    const size_t equals = argument.find('=');
    std::string file = argument.substr(equals + 1);
    std::string layout;
    if (const size_t colon = file.rfind(':');
        colon != std::string::npos && file.ends_with(".txtpb")) {
      layout = file.substr(colon + 1);
      file.resize(colon);
    }
    const std::string name =
        equals != std::string::npos
            ? argument.substr(0, equals)
            : std::filesystem::path(WithoutCompressionExtension(file))
                  .stem()
                  .string();
    auto table = std::ranges::find_if(
        tables, [&](const TableArgument& t) { return SameName(t.name, name); });
    if (table == tables.end()) table = tables.insert(table, {name});
    table->files.push_back(file);
    if (!layout.empty()) table->layout = layout;
  }
  return tables;
}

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
  return RunJob(*nodes, spec, relations, output, listener);
}

}  // namespace

absl::StatusOr<std::vector<NamedDataset>> OpenSortInput(
    const std::vector<std::string>& files, const v1::SortJob& job,
    const InputFlags& flags) {
  std::vector<NamedDataset> inputs;
  if (!job.table().empty()) {
    if (files.empty()) return inputs;
    return absl::InvalidArgumentError("give files or --table, not both");
  }
  const std::vector<std::string> keys(job.keys().begin(), job.keys().end());
  ASSIGN_OR_RETURN(InputOptions options, flags.Options(keys));
  ASSIGN_OR_RETURN(inputs.emplace_back().dataset,
                   Dataset::Open(files, std::move(options)));
  RETURN_IF_ERROR(inputs[0].dataset->ResolveKeys(keys).status());
  return inputs;
}

absl::StatusOr<std::vector<NamedDataset>> OpenQueryInput(
    const std::vector<std::string>& tables, const std::string& query,
    const InputFlags& flags) {
  ASSIGN_OR_RETURN(const sql::Statement statement,
                   sql::Statement::Parse(query));
  std::vector<NamedDataset> inputs;
  for (const TableArgument& table : ParseTables(tables)) {
    if (!statement.MayRead(table.name)) continue;
    InputFlags own = flags;
    if (!table.layout.empty()) own.layout = table.layout;
    if (const std::string_view file =
            WithoutCompressionExtension(table.files[0]);
        table.layout.empty() &&
        (file.ends_with(".csv") || file.ends_with(".tsv"))) {
      own.layout.clear();  // It is meant for the query's other tables.
      own.record_bytes.reset();
    }
    ASSIGN_OR_RETURN(InputOptions options, own.Options({}));
    options.wants_columns = true;
    options.mentions = [statement](const std::string& name) {
      return statement.Mentions(name);
    };
    ASSIGN_OR_RETURN(auto dataset,
                     Dataset::Open(table.files, std::move(options)));
    inputs.push_back({table.name, std::move(dataset)});
  }
  return inputs;
}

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
