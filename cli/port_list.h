// Lists of a network's ports, as options give them.
#pragma once

#include <set>
#include <string>

#include "absl/status/statusor.h"

namespace omegasim {

// Reads "0,1,4", "0-7" or "all".
absl::StatusOr<std::set<int>> ParsePorts(const std::string& option,
                                         const std::string& text, int ports);

}  // namespace omegasim
