// The files that a job writes. None appears until all are complete.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/job_flags.h"
#include "coordinator/record_writer.h"
#include "proto/report.pb.h"
#include "record/io/output_file.h"

namespace omegasim {

struct OutputSpec {
  std::string path;  // Empty for standard output.
  std::string
      split_dir;  // If given, a part for each module goes there instead.
  std::string extension;  // Of the parts.
  int parts = 1;
  std::string preamble;  // Starts every part.
  std::string utf16;
  uint64_t expected_bytes = 0;
  std::vector<std::string> inputs;
};

class JobOutput {
 public:
  // Starts the job's wall clock. `flags` must outlive this.
  explicit JobOutput(const JobFlags& flags) : flags_(flags) {}

  // Fails now, rather than after the work, on what cannot be written.
  absl::Status Open(OutputSpec spec);
  OutputParts Parts();

  // Puts all files in place, and prints the warnings and the summary.
  absl::Status Commit(v1::Report report);

 private:
  absl::Status PrepareSplit() const;
  std::string PartPath(int part) const;
  absl::Status AddFile(const std::string& path);

  const JobFlags& flags_;
  std::chrono::steady_clock::time_point start_ =
      std::chrono::steady_clock::now();
  OutputSpec spec_;
  std::vector<std::unique_ptr<OutputFile>> files_;
  std::unique_ptr<OutputFile> report_;
};

}  // namespace omegasim
