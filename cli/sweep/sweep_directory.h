// A sweep's directory:
//   sweep.json           the experiment, and a fingerprint for each point
//   runs/N.json          the report of point N
//   runs/N.outcome.json  its fingerprint, and whether it was verified
//   results.csv, index.html
// Several shards may work in one at once.
#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/sweep/point_runner.h"

namespace omegasim {

class SweepDirectory {
 public:
  explicit SweepDirectory(std::string path) : path_(std::move(path)) {}

  absl::Status Begin(const v1::Experiment& experiment,
                     const std::vector<std::string>& fingerprints) const;
  bool IsDone(size_t point, const std::string& fingerprint) const;
  absl::Status Record(size_t point, const std::string& fingerprint,
                      const PointOutcome& outcome) const;

  // Names within the directory.
  static constexpr const char* kPlan = "sweep.json";
  static std::string ReportOf(size_t point);
  static std::string OutcomeOf(size_t point);

  std::string PathOf(const std::string& name) const {
    return path_ + "/" + name;
  }
  absl::StatusOr<nlohmann::ordered_json> Read(const std::string& name) const;

 private:
  absl::Status Write(const std::string& name,
                     const nlohmann::ordered_json& json) const;

  std::string path_;
};

}  // namespace omegasim
