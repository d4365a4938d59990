// Runs the points of a sweep, and verifies their output.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/job/job_runner.h"
#include "cli/job/order_check.h"
#include "cli/sweep/experiment.h"
#include "record/generator.h"

namespace omegasim {

struct PointOutcome {
  absl::Status status;  // OK only if the output was verified.
  std::optional<v1::Report> report;
};

class PointRunner {
 public:
  // All arguments must outlive the runner.
  PointRunner(const v1::Experiment& experiment, const JobFlags& job,
              const InputFlags& input)
      : experiment_(experiment), job_(job), input_(input) {}

  // Changes if the point's settings or files do, or the release.
  absl::StatusOr<std::string> Fingerprint(const Point& point) const;
  PointOutcome Run(const Point& point);

 private:
  bool generates() const {
    return experiment_.files().empty() && experiment_.table().empty() &&
           experiment_.query().empty();
  }
  absl::StatusOr<JobFlags> FlagsOf(const Point& point) const;
  absl::Status Generate(const Point& point, const JobFlags& flags);
  std::vector<std::string> Files() const;
  std::vector<std::string> Keys() const;
  // Runs the job, and sums its output up.
  absl::StatusOr<OrderCheck> Execute(const Point& point,
                                     std::optional<v1::Report>& report);
  absl::StatusOr<OrderCheck> Expected();
  absl::Status Verify(const Point& point, std::optional<v1::Report>& report);

  const v1::Experiment& experiment_;
  const JobFlags& job_;
  const InputFlags& input_;
  std::string generated_;  // Describes what `data_` holds.
  bool generated_csv_ = false;
  File data_;
  std::optional<OrderCheck> expected_;
};

}  // namespace omegasim
