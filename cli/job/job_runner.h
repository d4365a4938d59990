// Runs a job on nodes of its own, or on a standing cluster.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/job/input_flags.h"
#include "cli/job/job_flags.h"
#include "coordinator/progress.h"
#include "coordinator/record_writer.h"
#include "proto/report.pb.h"
#include "record/input/dataset.h"

namespace omegasim {

struct NamedDataset {
  std::string name;
  std::unique_ptr<Dataset> dataset;
};

// Opens the input of a sort, and checks its keys.
absl::StatusOr<std::vector<NamedDataset>> OpenSortInput(
    const std::vector<std::string>& files, const v1::SortJob& job,
    const InputFlags& flags);

// Opens those of the NAME=FILE `tables` that `query` reads.
absl::StatusOr<std::vector<NamedDataset>> OpenQueryInput(
    const std::vector<std::string>& tables, const std::string& query,
    const InputFlags& flags);

absl::StatusOr<v1::Report> ExecuteJob(const JobFlags& flags, v1::JobSpec spec,
                                      const std::vector<NamedDataset>& inputs,
                                      const std::string& temp_dir,
                                      const OutputParts& output,
                                      const Progress::Listener& listener);

}  // namespace omegasim
