// The files that a job writes. None appears until all are complete.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/command.h"
#include "cli/job/job_runner.h"
#include "record/io/output_file.h"

namespace omegasim {

struct OutputFlags {
  void AddTo(Command& command);

  std::string path;  // Empty for standard output.
  std::string
      split_dir;  // If given, a part for each module goes there instead.
  std::string report;
  std::string trace;
  std::string trace_window;
  std::string trace_limit = "64M";
  bool quiet = false;
};

class JobOutput {
 public:
  // Starts the job's wall clock. `flags` must outlive this.
  explicit JobOutput(const OutputFlags& flags) : flags_(flags) {}

  // Adds to `spec` what the output needs of the job.
  absl::Status Ask(const JobFlags& job, v1::JobSpec& spec) const;
  // Runs the job, puts its files in place, and prints its warnings and summary.
  absl::Status Run(const JobFlags& job, const v1::JobSpec& spec,
                   const std::vector<NamedDataset>& inputs,
                   const std::string& temp_dir);

 private:
  // Fails now, rather than after the work, on what cannot be written.
  absl::Status Open(const v1::JobSpec& spec,
                    const std::vector<NamedDataset>& inputs);
  absl::StatusOr<std::unique_ptr<OutputFile>> OpenBeside(
      const std::string& path) const;
  absl::StatusOr<ByteSink*> OpenPart(int part);
  absl::Status CheckSplitDirectory(size_t parts) const;
  std::string PartPath(size_t part) const;
  absl::Status AddFile(const std::string& path);
  absl::Status Commit(v1::Report report);

  const OutputFlags& flags_;
  std::chrono::steady_clock::time_point start_ =
      std::chrono::steady_clock::now();
  std::vector<std::string> inputs_;
  std::string extension_;  // Of the parts.
  std::vector<std::unique_ptr<OutputFile>> files_;
  std::unique_ptr<ByteSink> table_;  // Draws a query's answer on a terminal.
  std::unique_ptr<OutputFile> report_;
  std::unique_ptr<OutputFile> trace_;
};

}  // namespace omegasim
