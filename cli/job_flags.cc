#include "cli/job_flags.h"

#include <sys/resource.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "deploy/memory_limit.h"
#include "node/module_sorter.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

// One a module, up to 64 and to what the limit on open files leaves room for.
int DefaultProcesses(int modules) {
  rlimit files = {};
  getrlimit(RLIMIT_NOFILE, &files);
  return static_cast<int>(
      std::clamp<rlim_t>(files.rlim_cur / 3, 1, std::min(modules, 64)));
}

}  // namespace

void MachineFlags::AddTo(Command& command) {
  command.Text("--machine", "PRESET|FILE", machine,
               "grace, greo, fpga, or a .txtpb file");
  command.Texts("--set", "NAME=VALUE", settings,
                "A machine field, as in sorter.ways=4");
}

void JobFlags::AddTo(Command& command) {
  command.Text("--report", "FILE", report, "Write the report as JSON");
  command.Flag("-q,--quiet", quiet, "Print no summary");
  command.Group("Simulated machine");
  command.Count("--modules", modules, 1, kMaxModules,
                "Processing modules (default 4)");
  machine.AddTo(command);
  command.Text("--placement", "NAME", placement,
               "Where the rows start: blocks, files or zipf:THETA");
  command.Text("--fidelity", "NAME", fidelity,
               "fast, or cycle to step every processor and switch");
  command.Group("Host");
  command.Count("--processes", processes, 1, kMaxModules,
                "Node processes (default: one a module, up to 64)");
  command.Text("--memory", "SIZE", memory,
               "For record data in all processes, as in 128M or 25%");
}

absl::StatusOr<JobPlan> JobFlags::Plan() const {
  JobPlan plan;
  plan.modules = static_cast<int>(modules.value_or(4));
  plan.processes = std::min(
      plan.modules,
      static_cast<int>(processes.value_or(DefaultProcesses(plan.modules))));
  ASSIGN_OR_RETURN(plan.machine,
                   ChooseMachine(machine.machine, machine.settings));
  plan.run.machine = plan.machine.Complete();
  RETURN_IF_ERROR(Validate(ToSorterSpec(plan.run.machine.sorter())));
  ASSIGN_OR_RETURN(plan.network,
                   ResolveNetwork(plan.run.machine.network(), plan.modules));
  ASSIGN_OR_RETURN(plan.placement, Placement::Parse(placement));
  ASSIGN_OR_RETURN(plan.run.memory_bytes, ParseMemory(memory));
  if (fidelity != "fast" && fidelity != "cycle") {
    return absl::InvalidArgumentError("unknown fidelity " + Quoted(fidelity) +
                                      "; choose from fast, cycle");
  }
  plan.run.cycle_fidelity = fidelity == "cycle";
  return plan;
}

absl::StatusOr<uint64_t> ParseMemory(const std::string& text) {
  if (text.empty()) return DefaultMemoryBudget();
  std::string size = absl::AsciiStrToLower(text);
  const bool share = size.ends_with('%');
  for (const char suffix : {'%', 'b', 'i'}) {
    if (size.ends_with(suffix)) size.pop_back();
  }
  const std::optional<uint64_t> value = ParseScaled(size, 1024);
  if (value > 0U && *value <= (share ? 100 : uint64_t{1} << 43)) {
    return share ? HostMemoryLimit() / 100 * *value : *value;
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "--memory is %s, but must be a size such as 128M, 2G or 25%%, up to 8T",
      Quoted(text)));
}

}  // namespace omegasim
