// A sweep's directory:
//   sweep.json           the experiment, and a fingerprint for each point
//   runs/N.json          the report of point N
//   runs/N.outcome.json  its fingerprint, and whether it was verified
//   results.csv, index.html
// Several shards may work in one at once.
#pragma once

#include <cstddef>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/sweep/point_runner.h"

namespace omegasim {

absl::Status CheckMetric(const std::string& name);

class SweepResults {
 public:
  static absl::Status Begin(const std::string& directory,
                            const v1::Experiment& experiment,
                            const std::vector<std::string>& fingerprints);
  static bool IsDone(const std::string& directory, size_t point,
                     const std::string& fingerprint);
  static absl::Status Record(const std::string& directory, size_t point,
                             const std::string& fingerprint,
                             const PointOutcome& outcome);
  // Writes results.csv and index.html from the runs so far. Fails if one failed
  // or, once all have run, if an expectation is not met.
  static absl::Status Conclude(const std::string& directory);

  static absl::StatusOr<SweepResults> Read(const std::string& directory);
  absl::StatusOr<std::string> Page() const;

 private:
  absl::Status ReadRuns(const nlohmann::ordered_json& fingerprints);
  void AddSpeedups();
  void CheckExpectations();
  std::string Csv() const;

  std::string directory_;
  v1::Experiment experiment_;
  std::vector<Point> points_;
  // What the page shows: a row for each run so far, and the expectations.
  std::shared_ptr<nlohmann::ordered_json> data_;
};

}  // namespace omegasim
