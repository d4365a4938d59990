// Refusals of settings that are each sound, but cannot go together.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/strings/cord.h"

namespace omegasim {

inline constexpr char kImpossibleMark[] = "omegasim/impossible";

// An InvalidArgument that a sweep skips, where it fails on others.
inline absl::Status ImpossibleError(const std::string& message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kImpossibleMark, absl::Cord());
  return status;
}

inline bool IsImpossible(const absl::Status& status) {
  return status.GetPayload(kImpossibleMark).has_value();
}

}  // namespace omegasim
