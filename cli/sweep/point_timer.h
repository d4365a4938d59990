// Times points of a sweep on all cores, from as few real runs as can be.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "cli/job/job_runner.h"
#include "cli/sweep/point_jobs.h"

namespace omegasim {

// All `points` have the input at hand.
absl::Status TimePoints(const PointJobs& jobs, JobHost& host,
                        std::vector<PointJob> points, const PointDone& done);

}  // namespace omegasim
