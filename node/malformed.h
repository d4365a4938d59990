// The errors for commands that no coordinator should send.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace omegasim {

inline absl::Status Malformed(const std::string& what) {
  return absl::InternalError("malformed command: " + what);
}

inline absl::Status OpensNoPath() {
  return absl::PermissionDeniedError(
      "a daemon opens no path that a peer names");
}

}  // namespace omegasim
