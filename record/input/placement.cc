#include "record/input/placement.h"

#include <cmath>
#include <numeric>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "record/impossible.h"
#include "record/status_macros.h"

namespace omegasim {

absl::StatusOr<double> ParseZipf(const std::string& text) {
  double theta = 0;
  if (text.starts_with("zipf:") && absl::SimpleAtod(text.substr(5), &theta) &&
      theta >= 0 && theta <= 1000) {
    return theta;
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "\"%s\" needs a THETA from 0 to 1000, as in zipf:1", text));
}

absl::StatusOr<Placement> Placement::Parse(const std::string& text) {
  Placement placement;
  placement.by_file = text == "files";
  if (text.starts_with("zipf")) {
    ASSIGN_OR_RETURN(placement.theta, ParseZipf(text));
  } else if (!text.empty() && text != "blocks" && text != "files") {
    return absl::InvalidArgumentError(absl::StrFormat(
        "unknown placement \"%s\"; choose from blocks, files, zipf:THETA",
        text));
  }
  return placement;
}

absl::StatusOr<std::vector<uint64_t>> Placement::Counts(
    const std::vector<uint64_t>& rows_by_file, int modules) const {
  if (by_file) {
    if (std::cmp_greater(rows_by_file.size(), modules)) {
      return ImpossibleError(absl::StrFormat(
          "--placement files puts file i on module i, but there are %d files "
          "and %d modules; pass --modules %d",
          rows_by_file.size(), modules, rows_by_file.size()));
    }
    std::vector<uint64_t> counts = rows_by_file;
    counts.resize(modules);
    return counts;
  }
  const uint64_t rows = std::reduce(rows_by_file.begin(), rows_by_file.end());
  std::vector<double> weights(modules);
  for (int i = 0; i < modules; ++i) weights[i] = std::pow(i + 1, -theta);
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<uint64_t> counts;
  uint64_t left = rows;
  for (const double weight : weights) {
    const double share = static_cast<double>(rows) * weight / total;
    counts.push_back(std::min(left, static_cast<uint64_t>(share)));
    left -= counts.back();
  }
  for (uint64_t i = 0; i < left; ++i) ++counts[i % modules];
  return counts;
}

}  // namespace omegasim
