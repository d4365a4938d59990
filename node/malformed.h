// The error for a command that no coordinator should send.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace omegasim {

inline absl::Status Malformed(const std::string& what) {
  return absl::InternalError("malformed command: " + what);
}

}  // namespace omegasim
