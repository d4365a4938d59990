#include <iostream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "cli/commands/commands.h"
#include "cli/sweep/experiment.h"
#include "cli/sweep/point_runner.h"
#include "cli/sweep/sweep_results.h"
#include "cli/terminal.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct SweepFlags {
  ExperimentFlags experiment;
  std::string directory;
  std::string shard = "0/1";
  JobFlags job;
  InputFlags input;
};

absl::Status Sweep(const SweepFlags& flags) {
  const size_t slash = flags.shard.find('/');
  size_t shard = 0;
  size_t shards = 0;
  if (!absl::SimpleAtoi(flags.shard.substr(0, slash), &shard) ||
      !absl::SimpleAtoi(flags.shard.substr(slash + 1), &shards) ||
      shard >= shards) {
    return absl::InvalidArgumentError("--shard is " + Quoted(flags.shard) +
                                      ", but must be I/N, with I from 0");
  }
  ASSIGN_OR_RETURN(const v1::Experiment experiment,
                   flags.experiment.Read(flags.job));
  ASSIGN_OR_RETURN(const std::vector<Point> points, GridOf(experiment));
  PointRunner runner(experiment, flags.job, flags.input);
  std::vector<std::string> fingerprints;
  for (const Point& point : points) {
    ASSIGN_OR_RETURN(fingerprints.emplace_back(), runner.Fingerprint(point));
  }
  const SweepDirectory directory(flags.directory);
  RETURN_IF_ERROR(directory.Begin(experiment, fingerprints));
  for (size_t i = shard; i < points.size(); i += shards) {
    const std::string title = absl::StrFormat(
        "[%d/%d] %s", i + 1, points.size(), Printable(points[i].Name()));
    if (directory.IsDone(i, fingerprints[i])) {
      std::cerr << title << ": done before\n";
      continue;
    }
    const PointOutcome outcome = runner.Run(points[i]);
    RETURN_IF_ERROR(directory.Record(i, fingerprints[i], outcome));
    std::cerr << title << ": "
              << (outcome.status.ok()
                      ? WithCommas(outcome.report->simulated().cycles()) +
                            " cycles, verified"
                      : "failed: " +
                            Printable(std::string(outcome.status.message())))
              << "\n";
  }
  return SweepResults::Conclude(flags.directory);
}

}  // namespace

void AddSweepCommand(Command& root) {
  Command command = root.Sub(
      "sweep", "Run a grid of experiments, verify each, and draw the results",
      "  omegasim sweep --vary modules=1,4,16,64 --vary strategy=merge,bucket "
      "\\\n"
      "      --records 1M -o results\n"
      "  omegasim sweep deploy/scaling/strong.txtpb -o strong\n"
      "  omegasim sweep --file orders.csv -k city --vary sorter.ways=2,4,8 -o "
      "ways");
  SweepFlags& flags = command.Runs(Sweep);
  flags.experiment.AddTo(command);
  command.Text("-o,--output", "DIR", flags.directory,
               "For results.csv, index.html and the runs' reports");
  command.Require();
  command.Text("--shard", "I/N", flags.shard,
               "Run only every Nth point, from point I");
  flags.job.AddTo(command);
  flags.input.AddTo(command);
}

}  // namespace omegasim
