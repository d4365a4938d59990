// How the input's rows lie on the modules before a job starts.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace omegasim {

struct Placement {
  // Reads "blocks" or "", "files" or "zipf:THETA".
  static absl::StatusOr<Placement> Parse(const std::string& text);

  // The rows of each module. Every placement keeps input order.
  absl::StatusOr<std::vector<uint64_t>> Counts(
      const std::vector<uint64_t>& rows_by_file, int modules) const;

  bool by_file = false;
  // Module i gets a share in proportion to 1 / (i + 1)^theta.
  double theta = 0;
};

// Reads the THETA of "zipf:THETA".
absl::StatusOr<double> ParseZipf(const std::string& text);

}  // namespace omegasim
