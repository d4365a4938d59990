// Early returns for absl::Status and absl::StatusOr.
//
// Throughout the project InvalidArgument means that the request was wrong
// (exit status 2); every other code means that the job failed.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(expression)                           \
  do {                                                        \
    if (absl::Status failure = (expression); !failure.ok()) { \
      return failure;                                         \
    }                                                         \
  } while (false)

#define OMEGASIM_PASTE(a, b) a##b
#define OMEGASIM_NUMBERED(name, line) OMEGASIM_PASTE(name, line)

// `target` may be a declaration, which parentheses would break.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define OMEGASIM_ASSIGN(holder, target, expression) \
  auto holder = (expression);                       \
  if (!holder.ok()) return holder.status();         \
  target = *std::move(holder)
// NOLINTEND(bugprone-macro-parentheses)

#define ASSIGN_OR_RETURN(target, expression) \
  OMEGASIM_ASSIGN(OMEGASIM_NUMBERED(result_, __LINE__), target, expression)
