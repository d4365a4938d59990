#include <iostream>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "cli/commands/commands.h"
#include "cli/job/cluster_client.h"
#include "cli/terminal.h"
#include "coordinator/job.h"
#include "coordinator/table_schema.h"
#include "deploy/standing_cluster.h"
#include "proto/plain_json.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct ClusterFlags {
  JobFlags job;
  InputFlags input;
  std::string name;
  std::vector<std::string> files;
  bool replace = false;
  bool json = false;
  std::optional<uint64_t> wait;
};

auto Connect(const ClusterFlags& flags) {
  return ClusterClient::Connect(flags.job.cluster, flags.job.access);
}

absl::StatusOr<v1::ClusterStatus> StatusOf(const ClusterFlags& flags) {
  ASSIGN_OR_RETURN(const auto client, Connect(flags));
  return client->Status();
}

absl::Status Health(const absl::StatusOr<v1::ClusterStatus>& status) {
  RETURN_IF_ERROR(status.status());
  for (const v1::ClusterStatus::Process& process : status->processes()) {
    if (process.state() == "up") continue;
    return Lost(
        absl::StrFormat("node %d (pid %d)", process.index(), process.pid()),
        "it does not answer");
  }
  return absl::OkStatus();
}

absl::Status Up(const ClusterFlags& flags) {
  const StandingCluster cluster(flags.job.cluster);
  v1::ClusterFile wanted;
  wanted.set_modules(
      flags.job.modules.value_or(cluster.exists() ? 0 : kDefaultModules));
  wanted.set_processes(flags.job.processes.value_or(
      cluster.exists() ? 0
                       : DefaultProcesses(static_cast<int>(wanted.modules()))));
  if (!cluster.exists() || !flags.job.memory.empty()) {
    ASSIGN_OR_RETURN(const uint64_t memory, ParseMemory(flags.job.memory));
    wanted.set_memory_bytes(memory);
  }
  for (const absl::Time deadline = absl::Now() + absl::Seconds(12);;
       absl::SleepFor(absl::Milliseconds(20))) {
    // A daemon that was killed a moment ago may still have seemed to run.
    ASSIGN_OR_RETURN(const std::vector<pid_t> pids, cluster.Up(wanted));
    absl::StatusOr<v1::ClusterStatus> status = StatusOf(flags);
    const absl::Status health = Health(status);
    if (health.ok() &&
        std::ranges::equal(pids, status->processes(), {}, {},
                           [](const auto& process) {
                             return static_cast<pid_t>(process.pid());
                           })) {
      std::cerr << absl::StrFormat(
          "%s in %s are up; use them with --cluster %s\n",
          Counted(status->modules(), "module"),
          Counted(pids.size() - 1, "node process"),
          Printable(flags.job.cluster));
      return absl::OkStatus();
    }
    if (absl::Now() > deadline)
      return health.ok() ? absl::UnavailableError("the daemons keep changing")
                         : health;
  }
}

absl::Status ShowStatus(const ClusterFlags& flags) {
  const absl::Time deadline =
      absl::Now() + absl::Seconds(flags.wait.value_or(0));
  absl::StatusOr<v1::ClusterStatus> status = StatusOf(flags);
  while (absl::IsUnavailable(Health(status)) && absl::Now() < deadline) {
    absl::SleepFor(absl::Milliseconds(200));
    status = StatusOf(flags);
  }
  RETURN_IF_ERROR(flags.wait ? Health(status) : status.status());
  if (flags.json) return WriteText("", ToPlainJson(*status));
  std::vector<std::vector<std::string>> rows = {
      {"process", "state", "pid", "address"}};
  for (const v1::ClusterStatus::Process& process : status->processes()) {
    rows.push_back(
        {process.role() +
             (process.has_index() ? " " + std::to_string(process.index()) : ""),
         process.state(), std::to_string(process.pid()), process.address()});
  }
  return WriteText(
      "", Table(rows) + absl::StrFormat(
                            "%s, %s of memory; jobs: %d running, %d queued\n",
                            Counted(status->modules(), "module"),
                            Bytes(static_cast<double>(status->memory_bytes())),
                            status->running_jobs(), status->queued_jobs()));
}

absl::Status Load(const ClusterFlags& flags) {
  RETURN_IF_ERROR(CheckTableName(flags.name));
  ASSIGN_OR_RETURN(v1::JobSpec spec, flags.job.Spec());
  spec.mutable_load()->set_replace(flags.replace);
  RETURN_IF_ERROR(CheckJob(spec));
  ASSIGN_OR_RETURN(InputOptions options, flags.input.Options({}));
  options.wants_columns = true;
  std::vector<NamedDataset> inputs(1);
  inputs[0].name = flags.name;
  ASSIGN_OR_RETURN(inputs[0].dataset,
                   Dataset::Open(flags.files, std::move(options)));
  RETURN_IF_ERROR(
      CheckTypesAreUsed(flags.input.types, {inputs[0].dataset.get()}));
  ProgressBar bar;
  ASSIGN_OR_RETURN(
      const v1::Report report,
      ExecuteJob(
          flags.job, spec, inputs, flags.input.temp_dir,
          [](int) { return absl::InternalError("a load has no output"); },
          bar.AsListener()));
  bar.Clear();
  for (const std::string& warning : report.warnings()) PrintWarning(warning);
  std::cerr << absl::StrFormat("loaded %s: %s (%s)\n", flags.name,
                               Counted(report.records(), "record"),
                               inputs[0].dataset->Describe());
  return absl::OkStatus();
}

absl::Status ListTables(const ClusterFlags& flags) {
  ASSIGN_OR_RETURN(const auto client, Connect(flags));
  ASSIGN_OR_RETURN(const v1::Catalog catalog, client->Tables());
  nlohmann::ordered_json json = {{"tables", nlohmann::json::array()}};
  std::vector<std::vector<std::string>> rows = {
      {"table", "records", "size", "modules", "placement", "format"}};
  for (const v1::StoredTable& table : catalog.tables()) {
    const v1::TableSchema& schema = table.schema();
    const uint64_t records = RecordsOf(table);
    rows.push_back({schema.name(), WithCommas(records),
                    Bytes(static_cast<double>(schema.bytes())),
                    std::to_string(table.modules()), table.placement(),
                    schema.description()});
    std::vector<std::string> columns;
    for (const Field& column : ColumnsOf(schema))
      columns.push_back(column.name);
    json["tables"].push_back({{"name", schema.name()},
                              {"records", records},
                              {"bytes", schema.bytes()},
                              {"modules", table.modules()},
                              {"placement", table.placement()},
                              {"format", schema.description()},
                              {"columns", columns}});
  }
  return WriteText(
      "", flags.json ? json.dump(2, ' ', false,
                                 nlohmann::json::error_handler_t::replace) +
                           "\n"
                     : Table(rows));
}

absl::Status Drop(const ClusterFlags& flags) {
  ASSIGN_OR_RETURN(const auto client, Connect(flags));
  return client->Drop(flags.name);
}

absl::Status Down(const ClusterFlags& flags) {
  if (const StandingCluster local(flags.job.cluster); local.exists())
    return local.Down();
  ASSIGN_OR_RETURN(const auto client, Connect(flags));
  return client->Stop();
}

}  // namespace

void AddClusterCommand(Command& root) {
  Command cluster =
      root.Sub("cluster", "Keep a cluster up, with tables loaded once",
               "  omegasim cluster up --dir lab --modules 8\n"
               "  omegasim cluster load orders orders.csv --cluster lab\n"
               "  omegasim sql --cluster lab \"SELECT count(*) FROM orders\"\n"
               "  omegasim cluster down --cluster lab");
  Command up = cluster.Sub(
      "up", "Start a cluster on this machine, or what is missing of it",
      "  omegasim cluster up --dir lab --modules 8");
  JobFlags& size = up.Runs(Up).job;
  up.Text("--dir,--cluster", "DIR", size.cluster,
          "For its tables, sockets and logs");
  up.Require();
  up.Count("--modules", size.modules, 1, kMaxModules,
           "Processing modules (default 4)");
  up.Count("--processes", size.processes, 1, kMaxModules,
           "Node processes (default: one a module, up to 64)");
  up.Text("--memory", "SIZE", size.memory, "For all jobs together");

  const auto add = [&](const std::string& name, const std::string& about,
                       const std::string& example,
                       absl::Status (*run)(const ClusterFlags&),
                       void (*more)(Command&, ClusterFlags&)) {
    Command command = cluster.Sub(
        name, about, "  omegasim cluster " + name + example + " --cluster lab");
    ClusterFlags& flags = command.Runs(run);
    command.Text("--cluster,--dir", "DIR|ADDRESS", flags.job.cluster,
                 "Its directory, or the coordinator's HOST:PORT");
    command.Require();
    more(command, flags);
    flags.job.access.AddTo(command, /*listens=*/false);
  };
  add("status", "Show its processes", "", ShowStatus,
      [](Command& command, ClusterFlags& flags) {
        command.Flag("--json", flags.json, "Print JSON");
        command.Count("--wait", flags.wait, 0, 86400,
                      "Fail unless all are up within so many seconds");
      });
  add("load", "Store a table on its nodes", " orders orders.csv", Load,
      [](Command& command, ClusterFlags& flags) {
        command.Text("name", "NAME", flags.name,
                     "For sql, and for sort --table");
        command.Require();
        command.Texts("files", "FILE", flags.files,
                      "None, or -, is standard input");
        command.Flag("--replace", flags.replace,
                     "Replace a table of that name");
        command.Count("--modules", flags.job.modules, 1, kMaxModules,
                      "Partitions (default: the cluster's modules)");
        command.Text("--placement", "NAME", flags.job.placement,
                     "blocks (default), files or zipf:THETA");
        flags.input.AddTo(command);
      });
  add("tables", "List its tables", "", ListTables,
      [](Command& command, ClusterFlags& flags) {
        command.Flag("--json", flags.json, "Print JSON");
      });
  add("drop", "Delete a table", " orders", Drop,
      [](Command& command, ClusterFlags& flags) {
        command.Text("name", "NAME", flags.name, "The table");
        command.Require();
      });
  add("down", "Stop its processes; the tables stay", "", Down,
      [](Command&, ClusterFlags&) {});
}

}  // namespace omegasim
