// Checks what a client asks for, before any node is called.
#pragma once

#include "absl/status/status.h"
#include "proto/coordinator.pb.h"

namespace omegasim {

absl::Status BadRequest(const char* what);

// Completes its machine.
absl::Status CheckStart(v1::JobRequest::Start& start);

}  // namespace omegasim
