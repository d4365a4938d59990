// Runs a job on nodes of its own, or on a standing cluster.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/job/job_flags.h"
#include "cli/job/job_inputs.h"
#include "coordinator/progress.h"
#include "coordinator/record_writer.h"
#include "proto/report.pb.h"

namespace omegasim {

absl::StatusOr<v1::Report> ExecuteJob(const JobFlags& flags, v1::JobSpec spec,
                                      const std::vector<NamedDataset>& inputs,
                                      const std::string& temp_dir,
                                      const OutputParts& output,
                                      const Progress::Listener& listener);

}  // namespace omegasim
