#include <unistd.h>

#include <filesystem>
#include <utility>

#include "cli/commands/commands.h"
#include "cli/input_flags.h"
#include "cli/job_flags.h"
#include "cli/job_output.h"
#include "cli/local_machine.h"
#include "cli/terminal.h"
#include "coordinator/sort_job.h"
#include "coordinator/unused_settings.h"
#include "record/io/compression.h"
#include "record/name_table.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct SortFlags {
  std::vector<std::string> files;
  std::vector<std::string> keys;
  bool unique = false;
  bool keys_in_front = false;
  std::string output;
  std::string split_output;
  std::string strategy = "merge";
  JobFlags job;
  InputFlags input;
};

absl::StatusOr<v1::Report> SortLocally(const SortFlags& flags,
                                       const JobPlan& plan, Dataset& dataset,
                                       const SortJob& job, OutputParts parts) {
  ProgressBar bar;
  const bool shown = !flags.output.empty() || !flags.split_output.empty() ||
                     isatty(STDOUT_FILENO) == 0;
  ASSIGN_OR_RETURN(
      const LocalMachine machine,
      LocalMachine::Start(plan, flags.input.temp_dir,
                          [&](const std::string& step, double done) {
                            if (shown) bar.Show(step, done);
                            return absl::OkStatus();
                          }));
  ASSIGN_OR_RETURN(const Relation relation,
                   AttachDataset(*machine.nodes, 0, dataset, plan.placement));
  RETURN_IF_ERROR(RunSort(*machine.run, relation, job, std::move(parts)));
  return machine.run->Finish();
}

absl::Status Sort(const SortFlags& flags) {
  JobOutput output(flags.job);
  ASSIGN_OR_RETURN(const JobPlan plan, flags.job.Plan());
  SortJob job = {.unique = flags.unique, .keys_in_front = flags.keys_in_front};
  ASSIGN_OR_RETURN(job.strategy,
                   FindByName(Strategies(), "strategy", flags.strategy));
  RETURN_IF_ERROR(job.strategy->CheckTopology(plan.network));
  if (!flags.split_output.empty() &&
      (!job.strategy->ends_in_ranges || !flags.output.empty())) {
    return absl::InvalidArgumentError(
        "--split-output takes the place of -o, and needs --strategy bucket or "
        "range");
  }
  ASSIGN_OR_RETURN(InputOptions options, flags.input.Options(flags.keys));
  ASSIGN_OR_RETURN(const auto dataset,
                   Dataset::Open(flags.files, std::move(options)));
  ASSIGN_OR_RETURN(job.keys, dataset->ResolveKeys(flags.keys));
  const Input& input = dataset->input();
  RETURN_IF_ERROR(output.Open(
      {.path = flags.output,
       .split_dir = flags.split_output,
       .extension = std::filesystem::path(
                        WithoutCompressionExtension(input.files[0].name))
                        .extension(),
       .parts = plan.modules,
       .preamble = dataset->preamble(),
       .utf16 = dataset->utf16(),
       .expected_bytes = flags.unique ? 0 : input.bytes(),
       .inputs = flags.files}));

  ASSIGN_OR_RETURN(v1::Report report,
                   SortLocally(flags, plan, *dataset, job, output.Parts()));
  v1::Job& described = *report.mutable_job();
  described.set_command("sort");
  for (const InputFile& file : input.files) described.add_inputs(file.name);
  described.set_input_bytes(input.bytes());
  described.set_format(dataset->Describe());
  described.set_modules(plan.modules);
  described.set_strategy(flags.strategy);
  described.set_placement(flags.job.placement);
  for (const auto& warnings :
       {dataset->warnings(),
        UnusedSettings(plan.machine.own, *job.strategy, report)}) {
    report.mutable_warnings()->Add(warnings.begin(), warnings.end());
  }
  return output.Commit(std::move(report));
}

}  // namespace

void AddSortCommand(Command& root) {
  Command command = root.Sub(
      "sort", "Sort files on the simulated machine",
      "  omegasim sort orders.csv -k city -k amount:desc -o sorted.csv\n"
      "  omegasim sort big.txt --memory 1G -u > unique.txt\n"
      "  omegasim sort ledger.dat --record-bytes 80 -k 12+5:packed:desc -o "
      "out\n"
      "  omegasim sort in.dat --modules 64 --strategy bucket --machine greo "
      "\\\n"
      "      --report run.json -o /dev/null");
  SortFlags& flags = command.Runs(Sort);
  command.Texts("files", "FILE", flags.files, "None, or -, is standard input");
  command.Texts("-k,--key", "KEY", flags.keys,
                "COLUMN[:text|number|date][:desc], or for fixed records "
                "OFFSET+LENGTH[:TYPE][:desc]");
  command.Flag("-u,--unique", flags.unique,
               "Keep the first record of each key");
  command.Text("-o,--output", "FILE", flags.output,
               "May be an input; .gz and .zst compress");
  command.Text("--split-output", "DIR", flags.split_output,
               "Write a part for each module (bucket, range)");
  command.Flag("--keys-in-front", flags.keys_in_front,
               "Leave the converted keys at the start of fixed records");
  command.Text("--strategy", "NAME", flags.strategy,
               "merge, flatten-merge, bucket, host-merge or range");
  flags.job.AddTo(command);
  flags.input.AddTo(command);
}

}  // namespace omegasim
